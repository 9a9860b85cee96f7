-- Make a cluster of each of the largest components, and let the rest share one.
--
-- Inputs
--   components  id, component
--   clusters    how many to make
--
-- One row is one vertex. Clusters are numbered in the order of their least ids.
WITH largest AS (
  SELECT component AS own
  FROM (
    SELECT component, row_number() OVER (ORDER BY size DESC, component) AS place
    FROM (
      SELECT component, count(*) AS size
      FROM IDENTIFIER(:components)
      GROUP BY component
      ORDER BY size DESC, component
      LIMIT 1024
    )
  )
  WHERE place < :clusters
),
members AS (
  SELECT c.id, l.own FROM IDENTIFIER(:components) AS c LEFT JOIN largest AS l ON l.own = c.component
),
numbers AS (
  SELECT own, row_number() OVER (ORDER BY first) - 1 AS cluster
  FROM (SELECT own, min(id) AS first FROM members GROUP BY own)
)
SELECT m.id, n.cluster
FROM members AS m
JOIN numbers AS n ON n.own <=> m.own
