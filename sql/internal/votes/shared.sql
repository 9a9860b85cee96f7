-- Count the neighbours that the two ends of each edge share, starting from the end that has fewer.
--
-- Inputs
--   pairs      src, dst, edges: how many lead from one to the other
--   degrees    id, degree
--   near, far  the same rows of id and neighbour
--
-- One row is one pair.
WITH ends AS (
  SELECT
    p.src,
    p.dst,
    p.edges,
    if(s.degree <= d.degree, p.src, p.dst) AS smaller,
    if(s.degree <= d.degree, p.dst, p.src) AS larger
  FROM IDENTIFIER(:pairs) AS p
  JOIN IDENTIFIER(:degrees) AS s ON s.id = p.src
  JOIN IDENTIFIER(:degrees) AS d ON d.id = p.dst
)
SELECT e.src, e.dst, e.edges, e.edges * count(f.id) AS shared
FROM ends AS e
JOIN IDENTIFIER(:near) AS n ON n.id = e.smaller
LEFT JOIN IDENTIFIER(:far) AS f ON f.id = e.larger AND f.neighbour = n.neighbour
GROUP BY e.src, e.dst, e.edges
