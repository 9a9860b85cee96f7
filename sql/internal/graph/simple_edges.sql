-- The simple undirected graph.
--
-- Inputs
--   edges  src, dst
--
-- One row is one pair of neighbours, with src < dst. `mutual` says that edges run both ways.
SELECT least(src, dst) AS src, greatest(src, dst) AS dst, bool_or(src < dst) AND bool_or(src > dst) AS mutual
FROM IDENTIFIER(:edges)
WHERE src <> dst
GROUP BY least(src, dst), greatest(src, dst)
