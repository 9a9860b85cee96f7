-- The greatest share of one source's ranks that the last step moved.
--
-- Inputs
--   ranks  source, rank, change
--
-- One row is the whole graph.
SELECT max(change) AS change
FROM (SELECT sum(change) / sum(rank) AS change FROM IDENTIFIER(:ranks) GROUP BY source)
