-- Replace each parent by the ancestor four steps up, or by the root if that comes first.
--
-- Inputs
--   parents  id, parent; roots have no row
--
-- One row is one vertex that is not a root. `climbing` says that its new parent may not be a root.
SELECT
  first.id,
  coalesce(fourth.parent, third.parent, second.parent, first.parent) AS parent,
  fourth.id IS NOT NULL AS climbing
FROM IDENTIFIER(:parents) AS first
LEFT JOIN IDENTIFIER(:parents) AS second ON second.id = first.parent
LEFT JOIN IDENTIFIER(:parents) AS third ON third.id = second.parent
LEFT JOIN IDENTIFIER(:parents) AS fourth ON fourth.id = third.parent
