-- Four questions that a fraud team asks of one account. It reads the tables `accounts` (id, owner) and
-- `transfers` (id, src, dst, amount, day). The questions are in the manner of LDBC FinBench's complex reads.
--
-- Inputs
--   suspect    string = 'Ada': the owner of the account
--   first_day  int = 1: the first day that counts
--   last_day   int = 9: the last
--
-- One row is one finding.
CREATE OR REPLACE PROPERTY GRAPH bank
  VERTEX TABLES (accounts KEY (id) LABEL account)
  EDGE TABLES (
    transfers KEY (id)
      SOURCE KEY (src) REFERENCES accounts (id)
      DESTINATION KEY (dst) REFERENCES accounts (id)
      LABEL pays PROPERTIES (amount, day)
  );

GRAPH bank

-- Where can the suspect's money have gone? It cannot leave an account before it has arrived.
MATCH p = ANY SHORTEST (a:account {owner: :suspect})
  -[t:pays WHERE t.day BETWEEN :first_day AND :last_day AND (PREV(t.day) IS NULL OR PREV(t.day) < t.day)]->{2,4}
  (b)
FILTER b <> a
LET amount = min(t.amount)
RETURN 'reached' AS finding, array_join(NODES(p).owner, ' > ') AS route, amount

UNION ALL

-- Which money came back, with at most a tenth lost at each step?
MATCH p = SIMPLE (a:account {owner: :suspect})
  -[t:pays WHERE t.day BETWEEN :first_day AND :last_day
    AND (PREV(t.day) IS NULL OR PREV(t.day) < t.day AND t.amount >= 0.9 * PREV(t.amount))]->{2,5}
  (a)
RETURN 'came back' AS finding, array_join(NODES(p).owner, ' > ') AS route, element_at(t.amount, -1) AS amount

UNION ALL

-- Where did the suspect's money come from? Read against the edges, the days fall.
MATCH p = ACYCLIC (:account {owner: :suspect})
  <-[t:pays WHERE t.day BETWEEN :first_day AND :last_day AND t.amount >= 1000
    AND (PREV(t.day) IS NULL OR PREV(t.day) > t.day)]-{1,3}
  ()
LET amount = min(t.amount)
RETURN 'came from' AS finding, array_join(reverse(NODES(p).owner), ' > ') AS route, amount

UNION ALL

-- Whom did the suspect pay who never paid anything back directly?
MATCH (a:account {owner: :suspect})-[t:pays WHERE t.day BETWEEN :first_day AND :last_day]->(b)
WHERE NOT EXISTS { (b)-[back:pays]->(a) WHERE back.day >= t.day }
RETURN 'not repaid' AS finding, a.owner || ' > ' || b.owner AS route, sum(t.amount) AS amount

NEXT

RETURN * ORDER BY finding, route
