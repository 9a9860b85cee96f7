-- Search one level deeper, where there are more shortest paths than a double can count.
--
-- Inputs
--   arcs      src, dst, each pair once
--   reached   id, source, depth, and in `paths` the logarithm of their number
--   frontier  its deepest rows
--
-- One row is one vertex that one source has reached.
WITH arrivals AS (
  SELECT a.dst AS id, f.source, f.depth, f.paths, max(f.paths) OVER (PARTITION BY a.dst, f.source) AS most
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:frontier) AS f ON f.id = a.src
),
found AS (
  SELECT id, source, depth + 1 AS depth, max(most) + ln(sum(exp(paths - most))) AS paths
  FROM arrivals
  GROUP BY id, source, depth
)
SELECT id, source, depth, paths, 0D AS dependency FROM IDENTIFIER(:reached)
UNION ALL
SELECT id, source, depth, paths, 0D FROM found LEFT ANTI JOIN IDENTIFIER(:reached) AS r USING (id, source)
