-- Move some of the nodes that would gain by it.
--
-- Inputs
--   nodes     as assess.sql gives them
--   share     the chance that such a node moves
--   top_luck  the luck of the node that gains most, which always moves
--
-- One row is one node.
SELECT id, strength, inside, if(gain > 0 AND (luck < :share OR luck = :top_luck), target, community) AS community
FROM IDENTIFIER(:nodes)
