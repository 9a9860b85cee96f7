-- Add the distances from one batch of sources to the sums.
--
-- Inputs
--   sums     id, reached, distances, inverses
--   reached  id, source, distance
--
-- One row is one vertex.
WITH terms AS (
  SELECT id, reached, distances, inverses FROM IDENTIFIER(:sums)
  UNION ALL
  SELECT id, 1L, distance, if(distance > 0, 1 / distance, 0D) FROM IDENTIFIER(:reached) WHERE id <> source
)
SELECT id, sum(reached) AS reached, sum(distances) AS distances, sum(inverses) AS inverses
FROM terms
GROUP BY id
