-- The edges as adjacency lists with weights.
--
-- Inputs
--   edges  src, dst, weight
--
-- One row is one vertex whose out-edges weigh more than nothing.
SELECT src AS id, collect_list(struct(dst, weight)) AS targets, sum(weight) AS out_weight
FROM IDENTIFIER(:edges)
WHERE weight > 0
GROUP BY src
