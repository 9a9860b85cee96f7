-- The state after a step.
--
-- Inputs
--   state     id, is_sink, is_source, rank
--   received  id, amount
--   damping   the share of what it received that a vertex takes
--   restart   what each source gets besides
--   kept      the share of its old rank that a vertex keeps: all of it if only changes were sent
--
-- One row is one vertex.
WITH ranked AS (
  SELECT
    s.id,
    s.is_sink,
    s.is_source,
    s.rank AS old_rank,
    :kept * s.rank + :damping * coalesce(r.amount, 0D) + if(s.is_source, :restart, 0D) AS rank
  FROM IDENTIFIER(:state) AS s
  LEFT JOIN IDENTIFIER(:received) AS r ON r.id = s.id
)
SELECT id, is_sink, is_source, rank, abs(rank - old_rank) AS change
FROM ranked
