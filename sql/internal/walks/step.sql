-- Each walker draws a ticket, and goes where it leads.
--
-- Inputs
--   walkers  id, number, luck, here, walk; chance and fate, random numbers of 32 bits
--   draws    src, tickets, width
--   choices  src, dst, since, upto, bucket
--   restart  the chance of a jump back to the start
--
-- One row is one walker.
WITH drawn AS (
  SELECT
    w.id,
    w.number,
    w.luck,
    w.here,
    w.walk,
    d.width,
    floor(w.chance / 4294967296D * d.tickets) AS ticket,
    :restart > 0 AND if(d.src IS NULL, w.here <> w.id, w.fate / 4294967296D < :restart) AS jumps
  FROM IDENTIFIER(:walkers) AS w
  LEFT JOIN IDENTIFIER(:draws) AS d ON d.src = w.here
)
SELECT
  w.id,
  w.number,
  w.luck,
  if(w.jumps, w.id, coalesce(c.dst, w.here)) AS here,
  if(w.jumps OR c.dst IS NOT NULL, concat(w.walk, array(if(w.jumps, w.id, c.dst))), w.walk) AS walk,
  w.jumps OR c.dst IS NOT NULL AS moving
FROM drawn AS w
LEFT JOIN IDENTIFIER(:choices) AS c
  ON c.src = w.here AND c.bucket = w.ticket div w.width AND c.since <= w.ticket AND w.ticket < c.upto
