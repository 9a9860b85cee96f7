-- A vertex whose least ancestor is also its least descendant lies in that one's component, and is done.
-- Of the others, only those with equal labels can share a component.
--
-- Inputs
--   edges   src, dst
--   labels  id, ancestor, descendant
--
-- One row is one edge that may still lie on a cycle.
SELECT e.src, e.dst
FROM IDENTIFIER(:edges) AS e
JOIN IDENTIFIER(:labels) AS s ON s.id = e.src
JOIN IDENTIFIER(:labels) AS d ON d.id = e.dst
WHERE s.ancestor <> s.descendant AND s.ancestor = d.ancestor AND s.descendant = d.descendant
