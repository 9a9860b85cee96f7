-- Link edges of the forest that lie on one cycle. Each is named by its lower end.
--
-- Inputs
--   visits  id, parent, entered, exited
--   reach   id, earliest, latest
--   others  src, dst
--
-- One row is one link. The components of the links are the blocks, which no one vertex can split.
SELECT o.src, o.dst
FROM IDENTIFIER(:others) AS o
JOIN IDENTIFIER(:visits) AS s ON s.id = o.src
JOIN IDENTIFIER(:visits) AS d ON d.id = o.dst
WHERE s.exited < d.entered OR d.exited < s.entered
UNION ALL
SELECT v.id, v.parent
FROM IDENTIFIER(:visits) AS v
JOIN IDENTIFIER(:reach) AS r ON r.id = v.id
JOIN IDENTIFIER(:visits) AS p ON p.id = v.parent
WHERE r.earliest < p.entered OR r.latest > p.exited
