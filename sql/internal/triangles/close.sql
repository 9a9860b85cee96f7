-- Find each triangle once, from its lowest and middle corners. Each corner counts the opposite side.
--
-- Inputs
--   lowest  id, above, twice, from upward.sql
--   middle  the same rows
--
-- One row is one vertex in a triangle, with the number of `links` among its neighbours.
WITH sides AS (
  SELECT id, above, twice, explode(above) AS middle_id FROM IDENTIFIER(:lowest)
),
closed AS (
  SELECT
    l.id AS lowest_id,
    l.middle_id,
    l.twice AS lowest_twice,
    m.twice AS middle_twice,
    array_intersect(m.above, l.above) AS tops -- Spark hashes the second list, which tends to be the shorter.
  FROM sides AS l
  JOIN IDENTIFIER(:middle) AS m ON m.id = l.middle_id
),
credits AS (
  SELECT
    lowest_id,
    middle_id,
    tops,
    size(tops) + size(array_intersect(tops, middle_twice)) AS for_lowest,
    size(tops) + size(array_intersect(tops, lowest_twice)) AS for_middle,
    1 + int(array_contains(lowest_twice, middle_id)) AS for_top
  FROM closed
)
SELECT corner AS id, sum(CASE place WHEN 0 THEN for_lowest WHEN 1 THEN for_middle ELSE for_top END) AS links
FROM credits LATERAL VIEW posexplode(concat(array(lowest_id, middle_id), tops)) corners AS place, corner
GROUP BY corner
