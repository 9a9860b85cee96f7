-- For each hook, one of the first graph's edges that it stands for.
--
-- Inputs
--   edges  src, dst: components; first_src, first_dst: the ends before any contraction
--   hooks  id, parent, from components/hook.sql
--
-- One row is one edge of the spanning forest, with the component that was hooked by it.
WITH chosen AS (
  SELECT h.id, min(struct(e.first_src, e.first_dst)) AS edge
  FROM IDENTIFIER(:edges) AS e
  JOIN IDENTIFIER(:hooks) AS h ON h.id = greatest(e.src, e.dst) AND h.parent = least(e.src, e.dst)
  GROUP BY h.id
)
SELECT id, edge.first_src AS src, edge.first_dst AS dst
FROM chosen
