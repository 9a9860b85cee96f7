-- Average the vectors of a sample of each vertex's neighbours.
--
-- Inputs
--   vectors  id, vector
--   pairs    src, dst: each neighbour once
--   most     the size of the sample
--   seed     it chooses the sample
--
-- One row is one of the vectors, with that mean as `around`. It is zero where there is no neighbour.
WITH ranked AS (
  SELECT src, dst, row_number() OVER (PARTITION BY src ORDER BY xxhash64(dst, :seed), dst) AS place
  FROM IDENTIFIER(:pairs)
),
gathered AS (
  SELECT r.src AS id, sort_array(collect_list(v.vector)) AS others
  FROM ranked AS r
  JOIN IDENTIFIER(:vectors) AS v ON v.id = r.dst
  WHERE r.place <= :most
  GROUP BY r.src
)
SELECT
  v.id,
  v.vector,
  aggregate(
    coalesce(g.others, array()),
    transform(v.vector, x -> 0D),
    (mean, other) -> zip_with(mean, other, (m, x) -> m + x / size(g.others))
  ) AS around
FROM IDENTIFIER(:vectors) AS v
LEFT JOIN gathered AS g ON g.id = v.id
