-- Each group's size and density.
--
-- Inputs
--   members  id, cluster
--   pairs    src, dst, from graph/simple_edges.sql
--
-- One row is one group.
WITH counted AS (
  SELECT cluster, 1 AS vertices, 0 AS edges FROM IDENTIFIER(:members)
  UNION ALL
  SELECT s.cluster, 0, 1
  FROM IDENTIFIER(:pairs) AS p
  JOIN IDENTIFIER(:members) AS s ON s.id = p.src
  JOIN IDENTIFIER(:members) AS d ON d.id = p.dst
  WHERE s.cluster <=> d.cluster
),
sizes AS (
  SELECT cluster, sum(vertices) AS vertices, sum(edges) AS edges FROM counted GROUP BY cluster
)
SELECT cluster, vertices, edges, 2D * edges / greatest(vertices * (vertices - 1D), 1D) AS density
FROM sizes
