-- How many neighbours each vertex has.
--
-- Inputs
--   pairs  src, dst, from graph/simple_edges.sql
--
-- One row is one vertex that has some.
SELECT id, count(*) AS degree
FROM (SELECT stack(2, src, dst) AS id FROM IDENTIFIER(:pairs))
GROUP BY id
