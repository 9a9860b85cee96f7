-- Newman's modularity, with each edge taken as undirected.
--
-- Inputs
--   edges        src, dst, weight
--   communities  id, community
--   resolution   the weight of the penalty on large communities
--
-- One row is the whole graph.
WITH ends AS (
  SELECT e.weight, s.community = d.community AS inside, stack(2, s.community, d.community) AS community
  FROM IDENTIFIER(:edges) AS e
  JOIN IDENTIFIER(:communities) AS s ON s.id = e.src
  JOIN IDENTIFIER(:communities) AS d ON d.id = e.dst
),
sums AS (
  SELECT sum(weight) AS volume, sum(if(inside, weight, 0D)) AS inside FROM ends GROUP BY community
),
shares AS ( -- Taken before squaring, which very large or very small weights would not survive.
  SELECT try_divide(volume, total) AS volume, try_divide(inside, total) AS inside
  FROM sums CROSS JOIN (SELECT sum(volume) AS total FROM sums)
)
SELECT coalesce(sum(inside) - :resolution * sum(volume * volume), 0D) AS modularity
FROM shares
