-- Multiply the scores by the adjacency matrix.
--
-- Inputs
--   arcs    src, dst, weight
--   scores  id, score
--   unit    the weight that counts as 1
--
-- One row is one vertex that an arc leads to.
SELECT a.dst AS id, sum(s.score * (a.weight / :unit)) AS score
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:scores) AS s ON s.id = a.src
GROUP BY a.dst
