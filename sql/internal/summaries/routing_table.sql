-- Where each vertex is needed.
--
-- Inputs
--   edges  src, dst, partition
--
-- One row is one vertex in one partition that has an edge of it.
WITH ends AS (
  SELECT `partition`, stack(2, src, TRUE, dst, FALSE) AS (id, is_src) FROM IDENTIFIER(:edges)
)
SELECT id, `partition`, bool_or(is_src) AS as_src, bool_or(NOT is_src) AS as_dst
FROM ends
GROUP BY id, `partition`
