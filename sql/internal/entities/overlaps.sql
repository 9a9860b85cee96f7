-- Count the records that each group shares with each old entity.
--
-- Inputs
--   members   id, cluster
--   previous  id, entity
--
-- One row is one group and one entity. New records have no entity, and those that are gone no group.
SELECT m.cluster, p.entity, count(*) AS records, min(m.id) AS least_id
FROM IDENTIFIER(:members) AS m
FULL JOIN IDENTIFIER(:previous) AS p ON p.id = m.id
GROUP BY m.cluster, p.entity
