-- The state before the first step.
--
-- Inputs
--   ids         id
--   links       id: the vertices that are not sinks
--   sources     id: where the walk restarts
--   everywhere  whether every vertex is a source
--   first       the rank that each source starts with
--
-- One row is one vertex. `change` is how far its rank moved in the last step.
WITH flagged AS (
  SELECT v.id, l.id IS NULL AS is_sink, s.id IS NOT NULL OR :everywhere AS is_source
  FROM IDENTIFIER(:ids) AS v
  LEFT JOIN IDENTIFIER(:links) AS l ON l.id = v.id
  LEFT JOIN IDENTIFIER(:sources) AS s ON s.id = v.id
)
SELECT id, is_sink, is_source, if(is_source, :first, 0D) AS rank, if(is_source, :first, 0D) AS change
FROM flagged
