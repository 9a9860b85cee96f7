-- Point each vertex at its parent, and each root at itself.
--
-- Inputs
--   ids      id
--   parents  id, parent
--
-- One row is one vertex, `depth` edges below `root`. While it is `climbing`, that may not be a real root.
SELECT v.id, coalesce(p.parent, v.id) AS root, if(p.id IS NULL, 0L, 1L) AS depth, p.id IS NOT NULL AS climbing
FROM IDENTIFIER(:ids) AS v
LEFT JOIN IDENTIFIER(:parents) AS p ON p.id = v.id
