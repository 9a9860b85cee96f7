-- Each path starts as the vertex's own value.
--
-- Inputs
--   vertices  id, value
--   parents   id, parent
--
-- One row is one vertex. `above` is the nearest ancestor that its path lacks.
SELECT v.id, p.parent AS above, array(v.value) AS path
FROM IDENTIFIER(:vertices) AS v
LEFT JOIN IDENTIFIER(:parents) AS p ON p.id = v.id
