-- Whether a cycle could pass through each vertex, and its first labels.
--
-- Inputs
--   edges  src, dst, with no self loop
--
-- One row is one endpoint. `ancestor` and `descendant` are the least known to reach it and be reached by it.
WITH ends AS (
  SELECT stack(2, src, TRUE, dst, FALSE) AS (id, leaves) FROM IDENTIFIER(:edges)
)
SELECT id, id AS ancestor, id AS descendant, bool_or(leaves) AND bool_or(NOT leaves) AS active
FROM ends
GROUP BY id
