-- Apply one round of contraction to the labels.
--
-- Inputs
--   labels  id, component
--   roots   id, parent: the root that each vertex was merged into in this round
--
-- One row is one vertex.
SELECT l.id, coalesce(r.parent, l.component) AS component
FROM IDENTIFIER(:labels) AS l
LEFT JOIN IDENTIFIER(:roots) AS r ON r.id = l.component
