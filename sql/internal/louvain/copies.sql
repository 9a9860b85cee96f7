-- Separate copies of a graph, so that one run makes several tries.
--
-- Inputs
--   arcs    src, dst, weight
--   copies  how many
--
-- One row is one arc of one copy. A node is a struct of `copy` and `id`.
SELECT named_struct('copy', copy, 'id', src) AS src, named_struct('copy', copy, 'id', dst) AS dst, weight
FROM IDENTIFIER(:arcs)
LATERAL VIEW explode(sequence(1, :copies)) numbered AS copy
