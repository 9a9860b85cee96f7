-- The pairs that the forest does not use.
--
-- Inputs
--   pairs, forest  src, dst
--
-- One row is one pair.
SELECT p.src, p.dst
FROM IDENTIFIER(:pairs) AS p
LEFT ANTI JOIN IDENTIFIER(:forest) AS f ON f.src = p.src AND f.dst = p.dst
