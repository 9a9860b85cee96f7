-- The vertices that edges touch, found in half the rows that the edges themselves would give.
--
-- Inputs
--   links  id, targets
--
-- One row is one id.
SELECT id FROM IDENTIFIER(:links)
UNION
SELECT explode(targets) FROM IDENTIFIER(:links)
