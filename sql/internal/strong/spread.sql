-- Pass the least ancestors down the edges, and the least descendants up them.
--
-- Inputs
--   edges   src, dst
--   labels  id, ancestor, descendant
--   active  those of its rows that changed in the last step
--
-- One row is one vertex.
WITH offers AS (
  SELECT id, ancestor, descendant, TRUE AS own FROM IDENTIFIER(:labels)
  UNION ALL
  SELECT e.dst, a.ancestor, NULL, FALSE FROM IDENTIFIER(:edges) AS e JOIN IDENTIFIER(:active) AS a ON a.id = e.src
  UNION ALL
  SELECT e.src, NULL, a.descendant, FALSE FROM IDENTIFIER(:edges) AS e JOIN IDENTIFIER(:active) AS a ON a.id = e.dst
)
SELECT
  id,
  min(ancestor) AS ancestor,
  min(descendant) AS descendant,
  min(ancestor) < min(ancestor) FILTER (WHERE own) OR min(descendant) < min(descendant) FILTER (WHERE own) AS active
FROM offers
GROUP BY id
