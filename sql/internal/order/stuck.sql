-- When no vertex is ready, each one that waits does so for another that waits.
--
-- Inputs
--   arcs   src, dst
--   state  id, waiting
--
-- One row is one vertex that waits, with the least that it waits for.
SELECT a.dst AS id, min(a.src) AS parent
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:state) AS v ON v.id = a.src
WHERE v.waiting > 0
GROUP BY a.dst
