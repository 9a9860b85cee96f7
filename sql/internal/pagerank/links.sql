-- The edges as adjacency lists, so that a step joins one row a vertex instead of one an edge.
--
-- Inputs
--   edges  src, dst
--
-- One row is one vertex with out-edges. A parallel edge repeats its target.
SELECT src AS id, collect_list(dst) AS targets, double(count(*)) AS out_weight
FROM IDENTIFIER(:edges)
GROUP BY src
