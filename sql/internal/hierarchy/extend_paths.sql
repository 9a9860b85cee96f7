-- Double each path that has not reached its root.
--
-- Inputs
--   state  id, above, path, as in start_paths.sql
--
-- One row is one vertex.
SELECT v.id, a.above, if(a.id IS NULL, v.path, concat(a.path, v.path)) AS path
FROM IDENTIFIER(:state) AS v
LEFT JOIN IDENTIFIER(:state) AS a ON a.id = v.above
