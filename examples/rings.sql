-- Who moves money in rings? It reads the tables `accounts` (id, owner) and `transfers` (id, src, dst, amount, day).
--
-- Inputs
--   at_least  int = 1000: the smallest transfer that counts
--
-- One row is one ring of two to five transfers in order of time, which brings most of the money back to where it began.
CREATE OR REPLACE PROPERTY GRAPH bank
  VERTEX TABLES (accounts KEY (id) LABEL account)
  EDGE TABLES (
    transfers KEY (id)
      SOURCE KEY (src) REFERENCES accounts (id)
      DESTINATION KEY (dst) REFERENCES accounts (id)
      LABEL pays PROPERTIES (amount, day)
  );

SELECT owner, route, amounts[0] AS sent, element_at(amounts, -1) AS returned
FROM GRAPH_TABLE (
  bank
  MATCH SIMPLE (a IS account)
    (-[t IS pays]-> (stop) WHERE t.amount >= :at_least AND (PREV(t.day) IS NULL OR PREV(t.day) <= t.day)){2,5} (a)
  WHERE min(t.amount) >= 0.8 * max(t.amount)
  COLUMNS (a.owner, a.owner || ' > ' || listagg(stop.owner, ' > ') AS route, array_agg(t.amount) AS amounts)
)
ORDER BY sent DESC
