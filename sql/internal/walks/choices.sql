-- Share out each vertex's lottery tickets among its neighbours. Whole numbers add up alike in any order.
--
-- Inputs
--   arcs  src, dst, weight
--
-- One row says that the tickets from `since` up to `upto` lead to dst. It stands once for each bucket of
-- `width` tickets that they fall in, so that a walker at a hub meets few rows.
WITH shares AS (
  SELECT src, dst, greatest(ceil(weight / max(weight) OVER (PARTITION BY src) * 1073741824), 1L) AS tickets
  FROM IDENTIFIER(:arcs)
  WHERE weight > 0
),
neighbours AS (
  SELECT src, dst, sum(tickets) AS tickets FROM shares GROUP BY src, dst
),
ranges AS (
  SELECT
    src,
    dst,
    tickets,
    sum(tickets) OVER (PARTITION BY src ORDER BY dst) AS upto,
    sum(tickets) OVER (PARTITION BY src) div least(count(*) OVER (PARTITION BY src), 1000L) + 1 AS width
  FROM neighbours
)
SELECT
  src,
  dst,
  upto - tickets AS since,
  upto,
  width,
  explode(sequence((upto - tickets) div width, (upto - 1) div width)) AS bucket
FROM ranges
