-- The graph of the communities.
--
-- Inputs
--   arcs   src, dst, weight: each edge both ways
--   nodes  id, community
--
-- One row is one ordered pair of communities, or one community twice, with the weight of the arcs between.
SELECT s.community AS src, d.community AS dst, sum(a.weight) AS weight
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:nodes) AS s ON s.id = a.src
JOIN IDENTIFIER(:nodes) AS d ON d.id = a.dst
GROUP BY s.community, d.community
