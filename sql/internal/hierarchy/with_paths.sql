-- Add the paths to the result.
--
-- Inputs
--   places  id, root, depth, is_leaf
--   paths   id, path
--
-- One row is one vertex.
SELECT v.id, v.root, v.depth, v.is_leaf, p.path
FROM IDENTIFIER(:places) AS v
JOIN IDENTIFIER(:paths) AS p ON p.id = v.id
