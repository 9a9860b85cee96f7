-- Send the amounts that have just become final.
--
-- Inputs
--   arcs   src, dst, weight
--   ready  id, amount
--
-- One row is one message to the vertex `id`.
SELECT a.dst AS id, r.amount, a.weight
FROM IDENTIFIER(:arcs) AS a
JOIN IDENTIFIER(:ready) AS r ON r.id = a.src
