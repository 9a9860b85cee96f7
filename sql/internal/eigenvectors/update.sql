-- Put each vertex's score beside what it received. Neither is yet scaled to length 1.
--
-- Inputs
--   scores    id, score, change
--   received  id, score
--
-- One row is one vertex.
SELECT v.id, v.score, coalesce(r.score, 0D) AS received, v.change
FROM IDENTIFIER(:scores) AS v
LEFT JOIN IDENTIFIER(:received) AS r ON r.id = v.id
