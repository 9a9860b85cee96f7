-- The earliest and the latest that the tour entered a vertex, or a neighbour along one of the other pairs.
--
-- Inputs
--   visits  id, parent, entered
--   others  src, dst
--
-- One row is one vertex that is no root. A root counts as entered at -1.
WITH neighbours AS (
  SELECT o.id, min(coalesce(v.entered, -1L)) AS earliest, max(v.entered) AS latest
  FROM (SELECT stack(2, src, dst, dst, src) AS (id, neighbour) FROM IDENTIFIER(:others)) AS o
  LEFT JOIN IDENTIFIER(:visits) AS v ON v.id = o.neighbour
  GROUP BY o.id
)
SELECT v.id, v.parent AS above, least(v.entered, n.earliest) AS earliest, greatest(v.entered, n.latest) AS latest
FROM IDENTIFIER(:visits) AS v
LEFT JOIN neighbours AS n ON n.id = v.id
