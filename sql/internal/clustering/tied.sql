-- Keep the vertices that have a neighbour to take a value from.
--
-- Inputs
--   vertices  id, luck
--   arcs      src, dst, weight
--
-- One row is one such vertex. Its `degree` is the weight of its edges.
WITH receivers AS (
  SELECT dst AS id, sum(weight) AS degree FROM IDENTIFIER(:arcs) WHERE weight > 0 GROUP BY dst
)
SELECT v.id, v.luck, r.degree
FROM IDENTIFIER(:vertices) AS v
JOIN receivers AS r ON r.id = v.id
