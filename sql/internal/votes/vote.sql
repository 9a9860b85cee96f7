-- Each vertex takes the label with the most weight among those that send to it.
--
-- Inputs
--   pairs     src, dst, edges, shared
--   labels    id, label
--   direct    what an edge weighs
--   indirect  what it gains for each neighbour that its ends share
--   greatest  whether the greatest label wins a tie, or else the least
--
-- One row is one vertex. The sums are of whole numbers, so the order of the rows decides nothing.
WITH votes AS (
  SELECT p.dst AS id, v.label, :direct * sum(p.edges) + :indirect * sum(p.shared) AS weight
  FROM IDENTIFIER(:pairs) AS p
  JOIN IDENTIFIER(:labels) AS v ON v.id = p.src
  WHERE v.label IS NOT NULL
  GROUP BY p.dst, v.label
),
ranked AS (
  SELECT *, max(weight) OVER (PARTITION BY id) AS top FROM votes
),
winners AS (
  SELECT id, if(:greatest, max(label), min(label)) AS label FROM ranked WHERE weight = top GROUP BY id
)
SELECT l.id, coalesce(w.label, l.label) AS label, w.id IS NOT NULL AND NOT w.label <=> l.label AS changed
FROM IDENTIFIER(:labels) AS l
LEFT JOIN winners AS w ON w.id = l.id
