-- How many edges each vertex of an undirected graph has.
--
-- Inputs
--   vertices  id
--   edges     src, dst: each edge in both directions, and a self loop once
--
-- One row is one vertex or endpoint. in_degree and out_degree count the listed edges, and a self loop adds 2 to degree.
WITH ends AS (
  SELECT src AS id, 1 AS listed, if(src = dst, 2, 1) AS touches FROM IDENTIFIER(:edges)
  UNION ALL
  SELECT id, 0, 0 FROM IDENTIFIER(:vertices)
)
SELECT id, sum(listed) AS in_degree, sum(listed) AS out_degree, sum(touches) AS degree
FROM ends
GROUP BY id
