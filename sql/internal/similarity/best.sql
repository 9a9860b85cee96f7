-- Keep each vertex's best.
--
-- Inputs
--   scores  src, dst, score
--   top_k   how many
--
-- One row is one ordered pair.
SELECT src, dst, score
FROM (SELECT *, row_number() OVER (PARTITION BY src ORDER BY score DESC, dst) AS place FROM IDENTIFIER(:scores))
WHERE place <= :top_k
