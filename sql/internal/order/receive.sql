-- Count the messages off.
--
-- Inputs
--   state  id, amount, waiting
--   inbox  id; arrived, the number of its messages; received, their sum or their greatest
--
-- One row is one vertex, beside what it received.
SELECT
  v.id,
  v.amount,
  m.arrived,
  m.received,
  v.waiting - coalesce(m.arrived, 0L) AS waiting,
  v.waiting <=> m.arrived AS ready
FROM IDENTIFIER(:state) AS v
LEFT JOIN IDENTIFIER(:inbox) AS m ON m.id = v.id
