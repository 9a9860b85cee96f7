-- Follow four pointers at once.
--
-- Inputs
--   state  id, root, depth, climbing, as in start.sql
--
-- One row is one vertex.
SELECT first.id, fourth.root, first.depth + second.depth + third.depth + fourth.depth AS depth, fourth.climbing
FROM IDENTIFIER(:state) AS first
JOIN IDENTIFIER(:state) AS second ON second.id = first.root
JOIN IDENTIFIER(:state) AS third ON third.id = second.root
JOIN IDENTIFIER(:state) AS fourth ON fourth.id = third.root
