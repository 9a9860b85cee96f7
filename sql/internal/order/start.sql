-- Count the arcs that each vertex must hear along.
--
-- Inputs
--   vertices  id, amount
--   arcs      dst
--
-- One row is one vertex. It is `ready` in the one round in which it sends.
SELECT v.id, v.amount, coalesce(a.waiting, 0L) AS waiting, a.dst IS NULL AS ready
FROM IDENTIFIER(:vertices) AS v
LEFT JOIN (SELECT dst, count(*) AS waiting FROM IDENTIFIER(:arcs) GROUP BY dst) AS a ON a.dst = v.id
