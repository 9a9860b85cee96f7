-- Scale each source's ranks to sum to 1, and fill in the zeros.
--
-- Inputs
--   ids    id
--   ranks  id, source, rank
--
-- One row is one vertex and one source.
WITH totals AS (
  SELECT source, sum(rank) AS total FROM IDENTIFIER(:ranks) GROUP BY source
)
SELECT /*+ BROADCAST(t) */ v.id, t.source, coalesce(r.rank / t.total, 0D) AS rank
FROM IDENTIFIER(:ids) AS v
CROSS JOIN totals AS t
LEFT JOIN IDENTIFIER(:ranks) AS r ON r.id = v.id AND r.source = t.source
