-- The simple undirected graph, with the number of edges behind each of its own.
--
-- Inputs
--   edges  src, dst
--
-- One row is one pair of neighbours, with src < dst.
SELECT least(src, dst) AS src, greatest(src, dst) AS dst, count(*) AS edges
FROM IDENTIFIER(:edges)
WHERE src <> dst
GROUP BY least(src, dst), greatest(src, dst)
