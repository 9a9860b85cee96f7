-- Give each record its group's entity.
--
-- Inputs
--   members   id, cluster
--   clusters  cluster, least_id, entity, change
--   numbers   id, number: the least ids of the groups that need a new entity, counted from 0
--   start     the first new entity
--
-- One row is one record.
SELECT m.id, coalesce(c.entity, n.number + :start) AS entity, c.change
FROM IDENTIFIER(:members) AS m
JOIN IDENTIFIER(:clusters) AS c ON c.cluster = m.cluster
LEFT JOIN IDENTIFIER(:numbers) AS n ON n.id = c.least_id
