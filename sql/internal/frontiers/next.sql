-- Go one hop further.
--
-- Inputs
--   arcs      src, dst
--   frontier  id, source, distance: what the last step reached
--   reached   id, source: what all steps have
--
-- One row is one vertex that one source reaches for the first time.
WITH offers AS (
  SELECT a.dst AS id, f.source, min(f.distance) + 1 AS distance
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:frontier) AS f ON f.id = a.src
  GROUP BY a.dst, f.source
)
SELECT o.id, o.source, o.distance
FROM offers AS o
LEFT ANTI JOIN IDENTIFIER(:reached) AS r ON r.id = o.id AND r.source = o.source
