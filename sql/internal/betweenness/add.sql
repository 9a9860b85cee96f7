-- Add a batch of sources to the totals.
--
-- Inputs
--   totals   id, total
--   reached  id, depth, dependency
--
-- One row is one vertex.
SELECT id, sum(total) AS total
FROM (
  SELECT id, total FROM IDENTIFIER(:totals)
  UNION ALL
  SELECT id, dependency FROM IDENTIFIER(:reached) WHERE depth > 0
)
GROUP BY id
