-- Give each vertex the weighted mean of its neighbours' values.
--
-- Inputs
--   arcs    src, dst, weight
--   values  id, value
--   total   the sum of the values' sizes, by which they are divided
--
-- One row is one vertex, with the share that it had `before`.
WITH means AS (
  SELECT a.dst AS id, sum(a.weight * v.value) / sum(a.weight) / :total AS value
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:values) AS v ON v.id = a.src
  WHERE a.weight > 0
  GROUP BY a.dst
)
SELECT v.id, coalesce(m.value, 0D) AS value, v.value / :total AS before
FROM IDENTIFIER(:values) AS v
LEFT JOIN means AS m ON m.id = v.id
