-- Look twice as far up, and remember the least ancestor.
--
-- Inputs
--   state  id; parent, the farthest ancestor seen; least_above, the least of those up to it
--
-- One row is one vertex that has so many ancestors, counting those on a cycle again and again.
SELECT v.id, a.parent, least(v.least_above, a.least_above) AS least_above
FROM IDENTIFIER(:state) AS v
JOIN IDENTIFIER(:state) AS a ON a.id = v.parent
