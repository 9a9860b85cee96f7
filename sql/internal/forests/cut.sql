-- Make some vertices roots.
--
-- Inputs
--   parents  id, parent
--   roots    id
--
-- One row is one vertex that keeps its parent.
SELECT p.id, p.parent
FROM IDENTIFIER(:parents) AS p
LEFT ANTI JOIN IDENTIFIER(:roots) AS r ON r.id = p.id
