-- Double the levels below each vertex that its reach covers.
--
-- Inputs
--   state  id, earliest, latest; above: the nearest ancestor whose reach does not cover this vertex
--
-- One row is one vertex that is no root.
WITH below AS (
  SELECT above AS id, min(earliest) AS earliest, max(latest) AS latest
  FROM IDENTIFIER(:state)
  WHERE above IS NOT NULL
  GROUP BY above
)
SELECT v.id, a.above, least(v.earliest, b.earliest) AS earliest, greatest(v.latest, b.latest) AS latest
FROM IDENTIFIER(:state) AS v
LEFT JOIN IDENTIFIER(:state) AS a ON a.id = v.above
LEFT JOIN below AS b ON b.id = v.id
