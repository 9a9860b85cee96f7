-- Search one level deeper, counting the shortest paths.
--
-- Inputs
--   arcs      src, dst, each pair once
--   reached   id, source, depth, paths
--   frontier  its deepest rows
--
-- One row is one vertex that one source has reached.
WITH found AS (
  SELECT a.dst AS id, f.source, f.depth + 1 AS depth, sum(f.paths) AS paths
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:frontier) AS f ON f.id = a.src
  GROUP BY a.dst, f.source, f.depth
)
SELECT id, source, depth, paths, 0D AS dependency FROM IDENTIFIER(:reached)
UNION ALL
SELECT id, source, depth, paths, 0D FROM found LEFT ANTI JOIN IDENTIFIER(:reached) AS r USING (id, source)
