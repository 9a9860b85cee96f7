-- Each source has reached itself.
--
-- Inputs
--   sources  id
--
-- One row is one source. `fresh` says that the distance has not been passed on yet.
SELECT id, id AS source, 0D AS distance, TRUE AS fresh, array(id) AS path
FROM IDENTIFIER(:sources)
