-- Lower each estimate to the largest k for which k neighbours have an estimate of at least k.
--
-- Inputs
--   pairs      src, dst, from graph/simple_edges.sql
--   estimates  id, core
--
-- One row is one vertex that has neighbours.
WITH heard AS (
  SELECT stack(2, p.src, s.core, d.core, p.dst, d.core, s.core) AS (id, own, theirs)
  FROM IDENTIFIER(:pairs) AS p
  JOIN IDENTIFIER(:estimates) AS s ON s.id = p.src
  JOIN IDENTIFIER(:estimates) AS d ON d.id = p.dst
),
counted AS (
  SELECT id, own, least(own, theirs) AS k, count(*) AS neighbors FROM heard GROUP BY id, own, least(own, theirs)
),
supported AS (
  SELECT id, own, least(k, sum(neighbors) OVER (PARTITION BY id ORDER BY k DESC)) AS k FROM counted
)
SELECT id, max(k) AS core, max(k) < own AS changed
FROM supported
GROUP BY id, own
