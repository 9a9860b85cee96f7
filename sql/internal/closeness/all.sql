-- Add the counts by which the sums are scaled.
--
-- Inputs
--   sums                    id, reached, distances, inverses
--   sources                 id
--   source_count, vertices  numbers
--
-- One row is one vertex.
SELECT
  v.id,
  v.reached,
  v.distances,
  v.inverses,
  :source_count - if(s.id IS NULL, 0, 1) AS other_sources,
  :vertices AS vertices
FROM IDENTIFIER(:sums) AS v
LEFT JOIN IDENTIFIER(:sources) AS s ON s.id = v.id
