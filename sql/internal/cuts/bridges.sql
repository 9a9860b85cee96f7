-- An edge of the forest is a bridge if no other leads out of the subtree below it.
--
-- Inputs
--   visits  id, parent, entered, exited
--   reach   id, earliest, latest
--   pairs   src, dst, edges
--   simple  whether parallel edges count as one
--
-- One row is one pair, with src < dst.
SELECT p.src, p.dst
FROM IDENTIFIER(:visits) AS v
JOIN IDENTIFIER(:reach) AS r ON r.id = v.id
JOIN IDENTIFIER(:pairs) AS p ON p.src = least(v.id, v.parent) AND p.dst = greatest(v.id, v.parent)
WHERE r.earliest >= v.entered AND r.latest <= v.exited AND (p.edges = 1 OR :simple)
