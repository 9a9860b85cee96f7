-- What orders the vertices that may enter a picture. First come the ways to the leaders, then the nearest to
-- their components' roots, then other components. Each enters after a neighbour, except in those others.
--
-- Inputs
--   ranked  id, score, component
--   ways    id of a leader, and the path to it from its root
--   near    id, distance from its root
--
-- One row is one vertex. `leader` is the place of the first leader whose way it is on.
WITH placed AS (
  SELECT w.path, row_number() OVER (ORDER BY r.score DESC, w.id) AS leader
  FROM IDENTIFIER(:ways) AS w
  JOIN IDENTIFIER(:ranked) AS r ON r.id = w.id
),
on_a_way AS (
  SELECT id, min(leader) AS leader, min(step) AS step
  FROM placed LATERAL VIEW posexplode(path) stops AS step, id
  GROUP BY id
)
SELECT r.id, r.score, w.leader, w.step, n.distance, c.members, r.component
FROM IDENTIFIER(:ranked) AS r
JOIN (SELECT component, count(*) AS members FROM IDENTIFIER(:ranked) GROUP BY component) AS c
  ON c.component = r.component
LEFT JOIN on_a_way AS w ON w.id = r.id
LEFT JOIN IDENTIFIER(:near) AS n ON n.id = r.id
