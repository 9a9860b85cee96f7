-- The vertices of a graph whose edges are held in blocks.
--
-- Inputs
--   blocks  ids, out_weights: each block's endpoints, and what their out-edges in it weigh
--   listed  id: the vertex table
--
-- One row is one vertex or endpoint.
WITH ends AS (
  SELECT inline(arrays_zip(ids, out_weights)) AS (id, weight) FROM IDENTIFIER(:blocks)
  UNION ALL
  SELECT id, 0D FROM IDENTIFIER(:listed)
)
SELECT id, sum(weight) AS out_weight
FROM ends
GROUP BY id
