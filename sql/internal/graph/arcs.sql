-- The steps that a search in some direction can take.
--
-- Inputs
--   edges      src, dst, weight
--   direction  'out', 'in' or 'either'
--   loops      whether self loops are turned around too
--
-- One row is one edge, taken one way.
SELECT src, dst, weight FROM IDENTIFIER(:edges) WHERE :direction <> 'in'
UNION ALL
SELECT dst, src, weight FROM IDENTIFIER(:edges) WHERE :direction <> 'out' AND (:loops OR src <> dst)
