-- The counts for every vertex.
--
-- Inputs
--   ids      id
--   degrees  id, degree
--   links    id, links
--
-- One row is one vertex.
SELECT v.id, coalesce(l.links, 0L) AS links, coalesce(d.degree, 0L) AS degree
FROM IDENTIFIER(:ids) AS v
LEFT JOIN IDENTIFIER(:links) AS l ON l.id = v.id
LEFT JOIN IDENTIFIER(:degrees) AS d ON d.id = v.id
