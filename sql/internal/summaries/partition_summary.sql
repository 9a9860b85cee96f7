-- How good a vertex cut is.
--
-- Inputs
--   edges   partition
--   routes  id: one row for each partition that a vertex is in
--   chosen  the number of partitions, or 0 to count those that hold edges
--
-- One row is the whole graph.
WITH sizes AS (
  SELECT count(*) AS edges FROM IDENTIFIER(:edges) GROUP BY `partition`
),
spread AS (
  SELECT int(greatest(:chosen, count(*))) AS partitions, max(edges) AS largest, sum(edges) AS total FROM sizes
),
copies AS (
  SELECT count(*) AS replicas FROM IDENTIFIER(:routes) GROUP BY id
),
replication AS (
  SELECT avg(replicas) AS replication_factor, max(replicas) AS max_replicas FROM copies
)
SELECT `partitions`, replication_factor, max_replicas, largest / total * `partitions` AS balance
FROM spread CROSS JOIN replication
