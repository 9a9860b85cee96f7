-- Move each node to where its community went in the coarser graph.
--
-- Inputs
--   nodes   id, strength, inside, community
--   coarse  id, community: each of those communities as a node
--
-- One row is one node.
SELECT n.id, n.strength, n.inside, c.community
FROM IDENTIFIER(:nodes) AS n
JOIN IDENTIFIER(:coarse) AS c ON c.id = n.community
