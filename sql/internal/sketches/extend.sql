-- Sketch the ends of the walks that are one edge longer.
--
-- Inputs
--   edges     src, dst
--   sketches  id, sketch
--
-- One row is one vertex from which such a walk starts.
SELECT e.src AS id, hll_union_agg(s.sketch) AS sketch
FROM IDENTIFIER(:edges) AS e
JOIN IDENTIFIER(:sketches) AS s ON s.id = e.dst
GROUP BY e.src
