-- The arcs with no parallel ones.
--
-- Inputs
--   arcs  src, dst
--
-- One row is one ordered pair.
SELECT DISTINCT src, dst
FROM IDENTIFIER(:arcs)
