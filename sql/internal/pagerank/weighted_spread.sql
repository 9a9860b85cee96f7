-- The same as spread.sql, dividing by the edges' weights.
--
-- Inputs
--   links        id, targets (of dst and weight), out_weight
--   senders      id, amount
--   scale, base  a vertex sends scale * amount + base
--
-- One row is one vertex that received something.
WITH sent AS (
  SELECT :scale * coalesce(s.amount, 0D) + :base AS amount, l.targets, l.out_weight
  FROM IDENTIFIER(:senders) AS s
  RIGHT JOIN IDENTIFIER(:links) AS l ON s.id = l.id
)
SELECT target.dst AS id, sum(amount * (target.weight / out_weight)) AS amount
FROM (SELECT * FROM sent WHERE amount > 0) LATERAL VIEW explode(targets) listed AS target
GROUP BY target.dst
