-- Send each vector to the neighbours, who add them up.
--
-- Inputs
--   arcs     src, dst
--   vectors  id, and a column for each dimension
--
-- One row is one vector on its way.
SELECT a.dst AS receiver, v.*
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:vectors) AS v ON v.id = a.src
