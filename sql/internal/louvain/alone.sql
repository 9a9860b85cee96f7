-- Each node as a community of its own.
--
-- Inputs
--   arcs  src, dst, weight
--
-- One row is one node, with the weight of all its arcs and of those to itself.
SELECT src AS id, sum(weight) AS strength, sum(if(src = dst, weight, 0D)) AS inside, src AS community
FROM IDENTIFIER(:arcs)
GROUP BY src
