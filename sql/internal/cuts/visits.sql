-- The tour takes an edge downwards first.
--
-- Inputs
--   arcs   src, dst, number
--   times  id: an arc's number; depth: its place in the tour
--
-- One row is one vertex that is no root. Its descendants are entered between its own two times.
WITH timed AS (
  SELECT a.src, a.dst, t.depth FROM IDENTIFIER(:arcs) AS a JOIN IDENTIFIER(:times) AS t ON t.id = a.number
)
SELECT down.dst AS id, down.src AS parent, down.depth AS entered, up.depth AS exited
FROM timed AS down
JOIN timed AS up ON up.src = down.dst AND up.dst = down.src
WHERE down.depth < up.depth
