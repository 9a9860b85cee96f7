-- How many tickets each vertex has.
--
-- Inputs
--   choices  src, upto, width
--
-- One row is one vertex that a walk can leave.
SELECT src, max(upto) AS tickets, max(width) AS width
FROM IDENTIFIER(:choices)
GROUP BY src
