-- A graph at a glance.
--
-- Inputs
--   edges    src, dst
--   degrees  id, degree: every vertex
--   missing  id: the endpoints that the vertex table lacks
--
-- One row is the whole graph. Of the edges from one vertex to another, all but one are parallel.
WITH pairs AS (
  SELECT src = dst AS is_loop, count(*) AS edges FROM IDENTIFIER(:edges) GROUP BY src, dst
),
of_edges AS (
  SELECT
    coalesce(sum(edges), 0L) AS edges,
    coalesce(sum(if(is_loop, edges, 0L)), 0L) AS self_loops,
    coalesce(sum(edges - 1), 0L) AS parallel_edges
  FROM pairs
),
of_vertices AS (
  SELECT
    count(*) AS vertices,
    count_if(degree = 0) AS isolated_vertices,
    min(degree) AS min_degree,
    bigint(percentile_disc(0.5) WITHIN GROUP (ORDER BY degree)) AS median_degree,
    bigint(percentile_disc(0.9) WITHIN GROUP (ORDER BY degree)) AS p90_degree,
    bigint(percentile_disc(0.99) WITHIN GROUP (ORDER BY degree)) AS p99_degree,
    max(degree) AS max_degree
  FROM IDENTIFIER(:degrees)
),
hubs AS (
  SELECT transform(sort_array(collect_list(struct(-degree AS place, id))), h -> struct(h.id, -h.place AS degree)) AS hubs
  FROM (SELECT id, degree FROM IDENTIFIER(:degrees) ORDER BY degree DESC, id LIMIT 5)
),
missing AS (
  SELECT count(*) AS missing_endpoints FROM IDENTIFIER(:missing)
)
SELECT
  vertices, edges, self_loops, parallel_edges, missing_endpoints, isolated_vertices,
  min_degree, median_degree, p90_degree, p99_degree, max_degree, hubs
FROM of_edges CROSS JOIN of_vertices CROSS JOIN hubs CROSS JOIN missing
