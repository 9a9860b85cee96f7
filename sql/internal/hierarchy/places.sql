-- Say which vertices are leaves.
--
-- Inputs
--   places   id, root, depth
--   parents  parent
--
-- One row is one vertex.
SELECT v.id, v.root, v.depth, p.parent IS NULL AS is_leaf
FROM IDENTIFIER(:places) AS v
LEFT JOIN (SELECT DISTINCT parent FROM IDENTIFIER(:parents)) AS p ON p.parent = v.id
