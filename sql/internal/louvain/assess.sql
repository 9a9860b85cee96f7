-- What each node adds to the modularity, and the move that would add most if it alone moved.
--
-- Inputs
--   arcs        src, dst, weight: each edge both ways
--   nodes       id, strength, inside, community
--   total       the weight of all arcs
--   resolution  the weight of the penalty on large communities
--   salt        makes this step's random numbers
--
-- One row is one node. `luck` is uniform in [0, 1). Two lone nodes must not trade places, so only the
-- greater may join the other.
WITH communities AS (
  SELECT community, sum(strength) AS volume, count(*) AS members FROM IDENTIFIER(:nodes) GROUP BY community
),
homes AS (
  SELECT n.id, n.strength, n.inside, n.community, c.volume, c.members
  FROM IDENTIFIER(:nodes) AS n
  JOIN communities AS c ON c.community = n.community
),
ties AS (
  SELECT a.src AS id, h.community, h.volume, h.members, sum(a.weight) AS weight
  FROM IDENTIFIER(:arcs) AS a
  JOIN homes AS h ON h.id = a.dst
  WHERE a.src <> a.dst
  GROUP BY a.src, h.community, h.volume, h.members
),
options AS (
  SELECT
    h.id, h.strength, h.inside, h.community, h.volume,
    coalesce(sum(t.weight) FILTER (WHERE t.community = h.community), 0D) AS at_home,
    max(struct(
      round((t.weight - :resolution * h.strength * (t.volume / :total)) / :total, 15) AS score,
      xxhash64(:salt, h.id, t.community) AS toss,
      t.community
    )) FILTER (
      WHERE t.community <> h.community AND (h.members > 1 OR t.members > 1 OR t.community < h.community)
    ) AS best
  FROM homes AS h
  LEFT JOIN ties AS t ON t.id = h.id
  GROUP BY h.id, h.strength, h.inside, h.community, h.volume
)
SELECT
  id, strength, inside, community,
  (inside + at_home - :resolution * strength * (volume / :total)) / :total AS modularity,
  best.community AS target,
  greatest(2 * (best.score - (at_home - :resolution * strength * ((volume - strength) / :total)) / :total), 0D) AS gain,
  shiftrightunsigned(xxhash64(:salt, id), 11) / pow(2, 53) AS luck
FROM options
