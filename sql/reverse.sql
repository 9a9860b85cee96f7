-- The edges, turned around.
--
-- Inputs
--   edges  a table with the columns `src` and `dst`
--
-- One row is one edge: src, dst, then its other columns.
--
-- UNPIVOT only moves the keys out of the star, because Spark 3.5 has no `* EXCEPT (src, dst)`.
-- If that leaves no column, the star expands the empty struct of the same name.
SELECT reversed_edge_src AS src, reversed_edge_dst AS dst, reversed_edge.*
FROM (
  (SELECT *, struct() AS reversed_nothing FROM IDENTIFIER(:edges)) AS reversed_edge
  UNPIVOT INCLUDE NULLS (
    (reversed_edge_src, reversed_edge_dst, reversed_edge) FOR reversed_key_names IN ((dst, src, reversed_nothing))
  )
)
