-- Give one level its dependency, where there are more shortest paths than a double can count.
--
-- Inputs
--   arcs     src, dst, each pair once
--   reached  id, source, depth, dependency, and in `paths` the logarithm of their number
--   deeper   its rows one level down, which have their dependency
--
-- One row is one vertex that one source has reached.
WITH owed AS (
  SELECT r.id, r.source, sum((1 + d.dependency) * exp(r.paths - d.paths)) AS owed
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:deeper) AS d ON d.id = a.dst
  JOIN IDENTIFIER(:reached) AS r ON r.id = a.src AND r.source = d.source AND r.depth = d.depth - 1
  GROUP BY r.id, r.source
)
SELECT id, source, depth, paths, coalesce(o.owed, dependency) AS dependency
FROM IDENTIFIER(:reached) AS r
LEFT JOIN owed AS o USING (id, source)
