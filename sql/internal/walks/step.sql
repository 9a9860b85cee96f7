-- Each walker draws a ticket, and goes where it leads.
--
-- Inputs
--   walkers  id, number, luck, here, walk; chance, a random number of 32 bits
--   draws    src, tickets, width
--   choices  src, dst, since, upto, bucket
--
-- One row is one walker.
WITH drawn AS (
  SELECT w.id, w.number, w.luck, w.here, w.walk, d.width, floor(w.chance / 4294967296D * d.tickets) AS ticket
  FROM IDENTIFIER(:walkers) AS w
  LEFT JOIN IDENTIFIER(:draws) AS d ON d.src = w.here
)
SELECT
  w.id,
  w.number,
  w.luck,
  coalesce(c.dst, w.here) AS here,
  if(c.dst IS NULL, w.walk, concat(w.walk, array(c.dst))) AS walk,
  c.dst IS NOT NULL AS moving
FROM drawn AS w
LEFT JOIN IDENTIFIER(:choices) AS c
  ON c.src = w.here AND c.bucket = w.ticket div w.width AND c.since <= w.ticket AND w.ticket < c.upto
