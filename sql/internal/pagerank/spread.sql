-- Divide what each vertex sends evenly among its out-edges.
--
-- Inputs
--   links        id, targets, out_weight
--   senders      id, amount
--   scale, base  a vertex sends scale * amount + base, so that one step's output can feed the next
--
-- One row is one vertex that received something. Spark copies the plan on the right of a self-join, so the
-- senders, which may be several steps deep, stand on the left.
WITH shares AS (
  SELECT (:scale * coalesce(s.amount, 0D) + :base) / l.out_weight AS share, l.targets
  FROM IDENTIFIER(:senders) AS s
  RIGHT JOIN IDENTIFIER(:links) AS l ON s.id = l.id
)
SELECT target AS id, sum(share) AS amount
FROM (SELECT * FROM shares WHERE share > 0) LATERAL VIEW explode(targets) listed AS target
GROUP BY target
