-- Turn the totals over some sources into an estimate for all.
--
-- Inputs
--   totals      id, total
--   sources     id
--   of_sources  the factor for a vertex that was a source
--   of_others   the factor for any other
--
-- One row is one vertex.
SELECT t.id, t.total * if(s.id IS NULL, :of_others, :of_sources) AS total
FROM IDENTIFIER(:totals) AS t
LEFT JOIN IDENTIFIER(:sources) AS s ON s.id = t.id
