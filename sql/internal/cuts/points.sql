-- The vertices at which blocks meet.
--
-- Inputs
--   visits  id, parent
--   blocks  id, component: the block of the edge above that vertex
--
-- One row is one articulation point.
WITH touched AS (
  SELECT stack(2, v.id, v.parent) AS id, b.component
  FROM IDENTIFIER(:visits) AS v
  JOIN IDENTIFIER(:blocks) AS b ON b.id = v.id
)
SELECT id
FROM touched
GROUP BY id
HAVING min(component) <> max(component)
