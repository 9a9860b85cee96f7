-- The edges that may lie on a cycle, once one component is known by a search each way from a vertex of it.
--
-- Inputs
--   edges  src, dst
--   sides  id, side: 1 if that vertex reaches it, plus 2 if it reaches that vertex. Others have no row
--
-- One row is one edge.
SELECT e.src, e.dst
FROM IDENTIFIER(:edges) AS e
LEFT JOIN IDENTIFIER(:sides) AS s ON s.id = e.src
LEFT JOIN IDENTIFIER(:sides) AS d ON d.id = e.dst
WHERE e.src <> e.dst AND s.side <=> d.side AND NOT s.side <=> 3
