-- Each vertex's neighbours, in either direction.
--
-- Inputs
--   edges  src, dst
--
-- One row is one vertex and one neighbour. `degree` is the number that the vertex has.
SELECT id, neighbour, count(*) OVER (PARTITION BY id) AS degree
FROM (
  SELECT src AS id, dst AS neighbour FROM IDENTIFIER(:edges)
  UNION
  SELECT dst, src FROM IDENTIFIER(:edges)
)
