-- The vertices that edges touch.
--
-- Inputs
--   edges  src, dst
--
-- One row is one id.
SELECT DISTINCT stack(2, src, dst) AS id
FROM IDENTIFIER(:edges)
