-- The parents of the vertices that found no root.
--
-- Inputs
--   parents   id, parent
--   rootless  id
--
-- One row is one vertex on or below a cycle.
SELECT p.id, p.parent
FROM IDENTIFIER(:parents) AS p
JOIN IDENTIFIER(:rootless) AS r ON r.id = p.id
