-- Make the paths one edge longer.
--
-- Inputs
--   arcs      src, dst, weight
--   frontier  id, source, distance, amount: the sum of the products along all paths of that length
--
-- One row is those paths with one more arc, by whose weight the amount is still to be multiplied.
SELECT a.dst AS id, f.source, f.distance + 1 AS distance, f.amount, a.weight
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:frontier) AS f ON f.id = a.src
