-- Coming to a vertex, leave it by the arc after the one that leads back. At a root, do not start over.
--
-- Inputs
--   arcs    src, dst, number, which counts them in that order
--   forest  id: each vertex but the roots
--
-- One row is the number of one arc, with that of the arc before it as its parent.
WITH spans AS (
  SELECT src, min(number) AS lowest, max(number) AS highest FROM IDENTIFIER(:arcs) GROUP BY src
)
SELECT if(back.number = s.highest, s.lowest, back.number + 1) AS id, a.number AS parent
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:arcs) AS back ON back.src = a.dst AND back.dst = a.src
JOIN spans AS s ON s.src = a.dst
LEFT JOIN IDENTIFIER(:forest) AS f ON f.id = a.dst
WHERE back.number < s.highest OR f.id IS NOT NULL
