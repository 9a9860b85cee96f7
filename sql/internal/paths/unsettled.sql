-- Count what a search still lacks: pairs that it has not reached, or may yet reach by a shorter way.
--
-- Inputs
--   reached  id, source, distance, fresh
--   targets  id
--   count    the number of targets
--
-- The one row has the number of sources that must go on.
WITH by_source AS (
  SELECT
    count(t.id) AS found,
    max(r.distance) FILTER (WHERE t.id IS NOT NULL) AS farthest,
    min(r.distance) FILTER (WHERE r.fresh) AS nearest_fresh
  FROM IDENTIFIER(:reached) AS r
  LEFT JOIN IDENTIFIER(:targets) AS t ON t.id = r.id
  GROUP BY r.source
)
SELECT count_if(nearest_fresh IS NOT NULL AND (found < :count OR nearest_fresh < farthest)) AS sources
FROM by_source
