-- The most rows that the next hop can add.
--
-- Inputs
--   frontier  id, source
--   degrees   src, degree
--   vertices  their number
--
-- The one row has that number.
WITH by_source AS (
  SELECT least(sum(d.degree), :vertices) AS most
  FROM IDENTIFIER(:frontier) AS f
  JOIN IDENTIFIER(:degrees) AS d ON d.src = f.id
  GROUP BY f.source
)
SELECT coalesce(sum(most), 0L) AS most
FROM by_source
