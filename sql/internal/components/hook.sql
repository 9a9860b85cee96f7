-- Hook each vertex to its least neighbour, if that is less than the vertex itself. This makes a
-- forest in which every root is the least vertex of its tree.
--
-- Inputs
--   edges  src, dst
--
-- One row is one vertex that is not a root, with its parent.
SELECT greatest(src, dst) AS id, min(least(src, dst)) AS parent
FROM IDENTIFIER(:edges)
WHERE src <> dst
GROUP BY greatest(src, dst)
