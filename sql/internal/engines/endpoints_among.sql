-- Which of a few ids the edges touch.
--
-- Inputs
--   edges  src, dst
--   ids    id
--
-- One row is one id.
SELECT DISTINCT id
FROM (SELECT stack(2, src, dst) AS id FROM IDENTIFIER(:edges))
LEFT SEMI JOIN IDENTIFIER(:ids) AS wanted USING (id)
