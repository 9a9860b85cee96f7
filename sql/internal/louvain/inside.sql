-- The edges inside communities.
--
-- Inputs
--   edges  src, dst
--   nodes  id, community
--
-- One row is one edge.
SELECT e.src, e.dst
FROM IDENTIFIER(:edges) AS e
JOIN IDENTIFIER(:nodes) AS s ON s.id = e.src
JOIN IDENTIFIER(:nodes) AS d ON d.id = e.dst AND d.community = s.community
