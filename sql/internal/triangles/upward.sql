-- Each vertex's neighbours of higher degree. No list is longer than sqrt(2 * edges), even a hub's.
--
-- Inputs
--   pairs     src, dst, mutual
--   degrees   id, degree
--   directed  whether a mutual pair counts twice
--
-- One row is one vertex that has such neighbours: all of them, and those that count twice.
WITH oriented AS (
  SELECT
    if(s.degree <= d.degree, p.src, p.dst) AS id,
    if(s.degree <= d.degree, p.dst, p.src) AS higher,
    p.mutual AND :directed AS twice
  FROM IDENTIFIER(:pairs) AS p
  JOIN IDENTIFIER(:degrees) AS s ON s.id = p.src
  JOIN IDENTIFIER(:degrees) AS d ON d.id = p.dst
)
SELECT id, collect_list(higher) AS above, collect_list(higher) FILTER (WHERE twice) AS twice
FROM oriented
GROUP BY id
