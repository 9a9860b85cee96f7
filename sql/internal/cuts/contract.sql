-- Merge each tree of hooks into its root.
--
-- Inputs
--   edges  src, dst, first_src, first_dst
--   roots  id, parent: the root of each vertex that is not one
--
-- One row is one edge that still joins two components.
SELECT coalesce(s.parent, e.src) AS src, coalesce(d.parent, e.dst) AS dst, e.first_src, e.first_dst
FROM IDENTIFIER(:edges) AS e
LEFT JOIN IDENTIFIER(:roots) AS s ON s.id = e.src
LEFT JOIN IDENTIFIER(:roots) AS d ON d.id = e.dst
WHERE coalesce(s.parent, e.src) <> coalesce(d.parent, e.dst)
