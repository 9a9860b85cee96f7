-- Link the records that share a value of one key to the least of them.
--
-- Inputs
--   keyed      id, value
--   max_group  the most records that a value may link
--
-- One row is one edge.
WITH shared AS (
  SELECT id, min(id) OVER (PARTITION BY value) AS least_id, count(*) OVER (PARTITION BY value) AS records
  FROM IDENTIFIER(:keyed)
)
SELECT least_id AS src, id AS dst
FROM shared
WHERE least_id <> id AND records <= :max_group
