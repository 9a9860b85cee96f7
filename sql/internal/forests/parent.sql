-- Go one step round a cycle.
--
-- Inputs
--   parents  id, parent
--   child    id: where the last step ended
--   first    id: where the first began
--
-- One row is the next vertex. There is none once the cycle has closed.
SELECT p.parent AS id
FROM IDENTIFIER(:parents) AS p
JOIN IDENTIFIER(:child) AS c ON c.id = p.id
LEFT ANTI JOIN IDENTIFIER(:first) AS f ON f.id = p.parent
