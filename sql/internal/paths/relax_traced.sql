-- The same as relax.sql, with the paths. On a tie the older path wins, then the least last stop.
--
-- Inputs
--   arcs      src, dst, weight
--   reached   id, source, distance, path
--   frontier  its fresh rows
--
-- One row is one vertex that one source has reached.
WITH offers AS (
  SELECT id, source, distance, FALSE AS fresh, id AS via, path FROM IDENTIFIER(:reached)
  UNION ALL
  SELECT a.dst, f.source, f.distance + a.weight, TRUE, f.id, concat(f.path, array(a.dst))
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:frontier) AS f ON f.id = a.src
),
chosen AS (
  SELECT id, source, min(struct(distance, fresh, via, path)) AS best FROM offers GROUP BY id, source
)
SELECT id, source, best.distance, best.fresh, best.path
FROM chosen
