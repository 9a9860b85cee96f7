-- Each id's rank among all, without sorting them in one partition.
--
-- Inputs
--   ids  id, unique; part, which never falls as the ids rise
--
-- One row is one vertex, numbered from 0 in the order of the ids.
WITH sizes AS (
  SELECT part, count(*) AS size FROM IDENTIFIER(:ids) GROUP BY part
),
starts AS (
  SELECT this.part, sum(other.size) - max(this.size) AS start
  FROM sizes AS this
  JOIN sizes AS other ON other.part <= this.part
  GROUP BY this.part
),
ranked AS (
  SELECT id, part, row_number() OVER (PARTITION BY part ORDER BY id) AS position FROM IDENTIFIER(:ids)
)
SELECT /*+ BROADCAST(starts) */ id, start + position - 1 AS number
FROM ranked
JOIN starts USING (part)
