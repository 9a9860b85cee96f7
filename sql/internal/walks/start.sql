-- Put the walkers on their vertices.
--
-- Inputs
--   vertices  id, luck
--   sources   id
--   walks     how many start at each
--
-- One row is one walker. They are numbered in batches, so that no array is as long as `walks`.
WITH batches AS (
  SELECT v.id, v.luck, explode(sequence(0L, (:walks - 1L) div 1000L)) AS batch
  FROM IDENTIFIER(:vertices) AS v
  JOIN IDENTIFIER(:sources) AS s ON s.id = v.id
)
SELECT
  id,
  explode(sequence(batch * 1000L, least(batch * 1000L + 999L, :walks - 1L))) AS number,
  luck,
  id AS here,
  array(id) AS walk,
  TRUE AS moving
FROM batches
