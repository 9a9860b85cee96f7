-- Put the two scores of HITS side by side.
--
-- Inputs
--   hubs, authorities  id, score
--
-- One row is one vertex.
SELECT h.id, h.score AS hub, coalesce(a.score, 0D) AS authority
FROM IDENTIFIER(:hubs) AS h
LEFT JOIN IDENTIFIER(:authorities) AS a ON a.id = h.id
