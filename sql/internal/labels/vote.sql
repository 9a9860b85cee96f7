-- Each vertex takes the label with the most weight among its neighbours, and the least of those that tie.
--
-- Inputs
--   arcs    src, dst, weight
--   labels  id, label
--   tie     the share of the top weight at which another ties with it, so that rounding decides nothing
--
-- One row is one vertex.
WITH votes AS (
  SELECT a.dst AS id, v.label, sum(a.weight) AS weight
  FROM IDENTIFIER(:arcs) AS a
  JOIN IDENTIFIER(:labels) AS v ON v.id = a.src
  GROUP BY a.dst, v.label
),
ranked AS (
  SELECT *, max(weight) OVER (PARTITION BY id) AS top FROM votes
),
winners AS (
  SELECT id, min(label) AS label FROM ranked WHERE weight >= top * :tie GROUP BY id
)
SELECT l.id, coalesce(w.label, l.label) AS label, coalesce(w.label <> l.label, FALSE) AS changed
FROM IDENTIFIER(:labels) AS l
LEFT JOIN winners AS w ON w.id = l.id
