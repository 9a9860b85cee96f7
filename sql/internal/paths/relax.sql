-- Offer each fresh distance to the neighbours, and keep the least.
--
-- Inputs
--   arcs      src, dst, weight
--   reached   id, source, distance
--   frontier  its fresh rows
--
-- One row is one vertex that one source has reached.
WITH offers AS (
  SELECT id, source, distance AS known, NULL AS offered FROM IDENTIFIER(:reached)
  UNION ALL
  SELECT a.dst, f.source, NULL, f.distance + a.weight
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:frontier) AS f ON f.id = a.src
)
SELECT
  id,
  source,
  least(min(known), min(offered)) AS distance,
  coalesce(min(offered) < min(known), min(known) IS NULL) AS fresh
FROM offers
GROUP BY id, source
