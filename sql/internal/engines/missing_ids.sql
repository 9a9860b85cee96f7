-- The ids that a table lacks.
--
-- Inputs
--   ids     id
--   listed  id
--
-- One row is one id.
SELECT i.id
FROM IDENTIFIER(:ids) AS i
LEFT ANTI JOIN IDENTIFIER(:listed) AS l ON l.id = i.id
