-- Add up what stands near each vertex in some walks. Each other vertex has one dimension and a sign.
--
-- Inputs
--   walks                  walk, an array of ids
--   reach                  the most steps between two that count as near
--   decay                  a vertex d steps away weighs exp(-decay * d * d)
--   dimensions             the length of a vector
--   place_seed, sign_seed  they choose the dimensions and the signs
--
-- One row is one vertex that is in some walk.
WITH visits AS (
  SELECT walk, posexplode(walk) AS (place, id) FROM IDENTIFIER(:walks)
),
pairs AS (
  SELECT id, get(walk, place + steps) AS other, steps
  FROM visits LATERAL VIEW explode(sequence(0 - :reach, :reach)) nearby AS steps
  WHERE id IS NOT NULL
),
sums AS (
  SELECT
    id,
    int(pmod(xxhash64(:place_seed, other), :dimensions)) AS dimension,
    sum(
      if(steps = 0 OR other IS NULL, 0D, exp(0 - :decay * steps * steps))
      * if(xxhash64(:sign_seed, 0, other) < 0, -1, 1)
    ) AS total
  FROM pairs
  GROUP BY 1, 2
),
sparse AS (
  SELECT id, map_from_entries(collect_list(struct(dimension, total))) AS totals FROM sums GROUP BY id
)
SELECT id, transform(sequence(0, :dimensions - 1), at -> coalesce(try_element_at(totals, at), 0D)) AS vector
FROM sparse
