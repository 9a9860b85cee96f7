-- Score the pairs that share a neighbour.
--
-- Inputs
--   own, neighbours  the same rows of id, neighbour and degree
--   metric           'jaccard', 'overlap' or 'adamic_adar'
--
-- One row is one ordered pair. Adamic and Adar's terms are added as whole numbers of 2^-36, so that equal
-- sums tie in whatever order they were added.
WITH sizes AS (
  SELECT id, count(*) AS size FROM IDENTIFIER(:neighbours) GROUP BY id
),
common AS (
  SELECT
    a.id AS src,
    b.id AS dst,
    count(*) AS shared,
    sum(double(floor(68719476736D / ln(greatest(a.degree, 2L)) + 0.5D))) AS rarity
  FROM IDENTIFIER(:own) AS a
  JOIN IDENTIFIER(:neighbours) AS b ON b.neighbour = a.neighbour AND b.id <> a.id
  GROUP BY a.id, b.id
)
SELECT
  c.src,
  c.dst,
  CASE :metric
    WHEN 'jaccard' THEN c.shared / (s.size + d.size - c.shared)
    WHEN 'overlap' THEN c.shared / least(s.size, d.size)
    ELSE c.rarity / 68719476736D
  END AS score
FROM common AS c
JOIN sizes AS s ON s.id = c.src
JOIN sizes AS d ON d.id = c.dst
