-- The most that the last step moved one source's ranks, in total.
--
-- Inputs
--   ranks  source, change
--
-- One row is the whole graph.
SELECT max(change) AS change
FROM (SELECT sum(change) AS change FROM IDENTIFIER(:ranks) GROUP BY source)
