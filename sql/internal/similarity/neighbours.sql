-- Each vertex's neighbours.
--
-- Inputs
--   arcs  src, dst
--
-- One row is one vertex and one neighbour, whose `degree` is the number of vertices that share it.
SELECT src AS id, dst AS neighbour, count(*) OVER (PARTITION BY dst) AS degree
FROM (SELECT DISTINCT src, dst FROM IDENTIFIER(:arcs) WHERE src <> dst)
