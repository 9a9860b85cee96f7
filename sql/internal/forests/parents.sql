-- The least and the greatest vertex that links to each.
--
-- Inputs
--   edges  src, dst
--
-- One row is one vertex that is no root.
SELECT dst AS id, min(src) AS parent, max(src) AS last_parent
FROM IDENTIFIER(:edges)
GROUP BY dst
