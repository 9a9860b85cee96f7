-- One step of every source's walk.
--
-- Inputs
--   links        id, targets (of dst and weight), out_weight, from pagerank/weighted_links.sql
--   ranks        id, source, rank
--   damping      the share of its rank that a vertex passes on
--   sinks_return whether a sink passes that share to the source, or drops it
--   kept         the share of its rank that a vertex keeps
--   restart      what each source gets besides
--
-- One row is one vertex that one source's walk has reached. `change` is how far its rank moved.
WITH holders AS (
  SELECT r.id, r.source, r.rank, l.targets, l.out_weight
  FROM IDENTIFIER(:ranks) AS r
  LEFT JOIN IDENTIFIER(:links) AS l ON l.id = r.id
),
shares AS (
  SELECT target.dst AS id, source, :damping * rank * (target.weight / out_weight) AS rank, 0D AS old_rank
  FROM holders LATERAL VIEW explode(targets) listed AS target
  UNION ALL
  SELECT source, source, :damping * rank, 0D FROM holders WHERE targets IS NULL AND :sinks_return
  UNION ALL
  SELECT id, source, :kept * rank + if(id = source, :restart, 0D), rank FROM IDENTIFIER(:ranks)
)
SELECT id, source, sum(rank) AS rank, abs(sum(rank) - sum(old_rank)) AS change
FROM shares
GROUP BY id, source
