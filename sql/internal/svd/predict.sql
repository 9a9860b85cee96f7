-- The ratings that an SVD++ model predicts. A user or an item that it does not know adds nothing to the mean.
--
-- Inputs
--   pairs  src, dst, whole (the caller's row)
--   model  id, svd
--
-- One row is one pair.
WITH scale AS (
  SELECT max(svd.mean) AS mean, min(svd.min_rating) AS lowest, max(svd.max_rating) AS highest FROM IDENTIFIER(:model)
),
terms AS (
  SELECT
    p.whole,
    coalesce(u.svd.user_bias, 0D) + coalesce(i.svd.item_bias, 0D) AS biases,
    zip_with(u.svd.user_factors, i.svd.item_factors, (a, b) -> a * b) AS products
  FROM IDENTIFIER(:pairs) AS p
  LEFT JOIN IDENTIFIER(:model) AS u ON u.id = p.src
  LEFT JOIN IDENTIFIER(:model) AS i ON i.id = p.dst
)
SELECT
  whole,
  least(greatest(mean + biases + coalesce(aggregate(products, 0D, (a, b) -> a + b), 0D), lowest), highest) AS prediction
FROM terms CROSS JOIN scale
