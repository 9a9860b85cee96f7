-- The arcs out of some vertices.
--
-- Inputs
--   arcs     src, dst, weight
--   reached  id
--
-- One row is one arc.
SELECT a.src, a.dst, a.weight
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:reached) AS r ON r.id = a.src
