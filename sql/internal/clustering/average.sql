-- Move each vertex's value two thirds of the way to the weighted mean of its neighbours' values.
-- If it went all the way, the values of a bipartite graph would swing between its two sides.
--
-- Inputs
--   arcs         src, dst, weight
--   values       id, degree, value
--   mean, width  of the values, which are first centred and stretched so that rounding hides no difference
--
-- One row is one vertex, with the value that it had `before`.
WITH means AS (
  SELECT a.dst AS id, sum(a.weight * ((v.value - :mean) / :width)) / sum(a.weight) AS value
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:values) AS v ON v.id = a.src
  WHERE a.weight > 0
  GROUP BY a.dst
)
SELECT v.id, v.degree, (2D * m.value + (v.value - :mean) / :width) / 3D AS value, (v.value - :mean) / :width AS before
FROM IDENTIFIER(:values) AS v
JOIN means AS m ON m.id = v.id
