-- The core number of every vertex.
--
-- Inputs
--   ids    id
--   cores  id, core: the vertices that have neighbours
--
-- One row is one vertex.
SELECT v.id, coalesce(c.core, 0L) AS core
FROM IDENTIFIER(:ids) AS v
LEFT JOIN IDENTIFIER(:cores) AS c ON c.id = v.id
