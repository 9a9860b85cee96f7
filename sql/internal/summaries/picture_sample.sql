-- The order in which vertices enter a picture: the hubs, then their neighbours in turns, then the rest by degree.
--
-- Inputs
--   degrees  id, degree
--   hubs     id
--   edges    src, dst
--
-- One row is one vertex.
WITH ends AS (
  SELECT stack(2, src, dst, dst, src) AS (hub, id) FROM IDENTIFIER(:edges)
),
around AS (
  SELECT e.id, dense_rank() OVER (PARTITION BY e.hub ORDER BY xxhash64(e.id)) AS turn
  FROM ends AS e
  JOIN IDENTIFIER(:hubs) AS h ON h.id = e.hub
  UNION ALL
  SELECT id, 0 FROM IDENTIFIER(:hubs)
)
SELECT id, degree, turn
FROM IDENTIFIER(:degrees) AS d
LEFT JOIN (SELECT id, min(turn) AS turn FROM around GROUP BY id) AS t USING (id)
