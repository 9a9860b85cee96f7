-- Give one level its dependency: the share of the shortest paths to deeper vertices that pass through each.
--
-- Inputs
--   arcs     src, dst, each pair once
--   reached  id, source, depth, paths, dependency
--   deeper   its rows one level down, which have theirs
--
-- One row is one vertex that one source has reached.
WITH owed AS (
  SELECT a.src AS id, d.source, d.depth - 1 AS depth, sum((1 + d.dependency) / d.paths) AS per_path
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:deeper) AS d ON d.id = a.dst
  GROUP BY a.src, d.source, d.depth
)
SELECT id, source, depth, paths, coalesce(paths * per_path, dependency) AS dependency
FROM IDENTIFIER(:reached) AS r
LEFT JOIN owed USING (id, source, depth)
