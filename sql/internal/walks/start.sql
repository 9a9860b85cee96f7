-- Put the walkers on their vertices.
--
-- Inputs
--   vertices  id, luck
--   sources   id
--   walks     how many start at each
--
-- One row is one walker.
SELECT v.id, explode(sequence(0L, :walks - 1L)) AS number, v.luck, v.id AS here, array(v.id) AS walk, TRUE AS moving
FROM IDENTIFIER(:vertices) AS v
JOIN IDENTIFIER(:sources) AS s ON s.id = v.id
