-- The communities of the copy that reached the highest modularity.
--
-- Inputs
--   nodes  id, community, modularity: as copies.sql names them
--
-- One row is one node, under its own id.
WITH best AS (
  SELECT id.copy FROM IDENTIFIER(:nodes) GROUP BY id.copy ORDER BY round(sum(modularity), 12) DESC, copy LIMIT 1
)
SELECT n.id.id AS id, n.community.id AS community
FROM IDENTIFIER(:nodes) AS n
JOIN best ON best.copy = n.id.copy
