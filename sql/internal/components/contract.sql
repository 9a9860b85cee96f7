-- Merge each tree into its root.
--
-- Inputs
--   edges  src, dst
--   roots  id, parent: the root of each vertex that is not one
--
-- One row is one pair of roots whose trees an edge connects.
WITH moved AS (
  SELECT coalesce(s.parent, e.src) AS src, coalesce(d.parent, e.dst) AS dst
  FROM IDENTIFIER(:edges) AS e
  LEFT JOIN IDENTIFIER(:roots) AS s ON s.id = e.src
  LEFT JOIN IDENTIFIER(:roots) AS d ON d.id = e.dst
)
SELECT DISTINCT least(src, dst) AS src, greatest(src, dst) AS dst
FROM moved
WHERE src <> dst
