-- What is wrong or unusual in a graph's keys.
--
-- Inputs
--   vertices  a table with a column `id`
--   edges     a table with the columns `src` and `dst`
--
-- One row is one kind of `problem` that was found, with its number of `cases` and the least `example`
-- of an id. `is_error` is false for a missing endpoint, which a graph may keep or drop with `dangling`.
WITH ids AS (
  SELECT id, count(*) AS times FROM IDENTIFIER(:vertices) GROUP BY id
),
endpoints AS (
  SELECT DISTINCT stack(2, src, dst) AS id FROM IDENTIFIER(:edges)
),
found AS (
  SELECT 'NULL id' AS problem, id FROM IDENTIFIER(:vertices) WHERE id IS NULL
  UNION ALL
  SELECT 'repeated id', id FROM ids WHERE id IS NOT NULL AND times > 1
  UNION ALL
  SELECT 'NULL src', dst FROM IDENTIFIER(:edges) WHERE src IS NULL
  UNION ALL
  SELECT 'NULL dst', src FROM IDENTIFIER(:edges) WHERE dst IS NULL
  UNION ALL
  SELECT 'missing endpoint', id FROM endpoints LEFT ANTI JOIN ids USING (id) WHERE id IS NOT NULL
)
SELECT problem, problem <> 'missing endpoint' AS is_error, count(*) AS cases, min(id) AS example
FROM found
GROUP BY problem
