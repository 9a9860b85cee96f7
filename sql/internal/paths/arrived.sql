-- Keep the rows of the targets.
--
-- Inputs
--   reached  id, and any other columns
--   targets  id
--
-- One row is one target that one source has reached.
SELECT r.*
FROM IDENTIFIER(:reached) AS r
JOIN IDENTIFIER(:targets) AS t ON t.id = r.id
