-- Each old entity picks a group, and each group one of the entities that picked it.
--
-- Inputs
--   overlaps  cluster, entity, records, least_id
--
-- One row is one group. Its entity is NULL if it needs a new one.
WITH clusters AS (
  SELECT cluster, min(least_id) AS least_id, count(entity) AS entities, bool_or(entity IS NULL) AS gained
  FROM IDENTIFIER(:overlaps)
  WHERE cluster IS NOT NULL
  GROUP BY cluster
),
fates AS (
  SELECT entity, count(cluster) AS pieces, bool_or(cluster IS NULL) AS lost
  FROM IDENTIFIER(:overlaps)
  WHERE entity IS NOT NULL
  GROUP BY entity
),
picks AS (
  SELECT
    o.cluster,
    o.entity,
    o.records,
    row_number() OVER (PARTITION BY o.entity ORDER BY o.records DESC, c.least_id) = 1 AS picked
  FROM IDENTIFIER(:overlaps) AS o
  JOIN clusters AS c ON c.cluster = o.cluster
  WHERE o.entity IS NOT NULL
),
ranked AS (
  SELECT *, row_number() OVER (PARTITION BY cluster ORDER BY picked DESC, records DESC, entity) AS place FROM picks
)
SELECT
  c.cluster,
  c.least_id,
  if(r.picked, r.entity, NULL) AS entity,
  CASE
    WHEN c.entities = 0 THEN 'new'
    WHEN c.entities > 1 THEN 'merged'
    WHEN f.pieces > 1 THEN 'split'
    WHEN c.gained AND f.lost THEN 'changed'
    WHEN c.gained THEN 'grown'
    WHEN f.lost THEN 'shrunk'
    ELSE 'same'
  END AS change
FROM clusters AS c
LEFT JOIN (SELECT * FROM ranked WHERE place = 1) AS r ON r.cluster = c.cluster
LEFT JOIN fates AS f ON f.entity = r.entity
