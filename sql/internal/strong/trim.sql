-- Drop the edges of vertices that no cycle can pass through, since they have no way in or no way out.
--
-- Inputs
--   edges    src, dst
--   passable id: the vertices with both
--
-- One row is one edge.
SELECT e.src, e.dst
FROM IDENTIFIER(:edges) AS e
LEFT SEMI JOIN IDENTIFIER(:passable) AS s ON s.id = e.src
LEFT SEMI JOIN IDENTIFIER(:passable) AS d ON d.id = e.dst
