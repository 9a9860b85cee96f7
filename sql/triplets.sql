-- Each edge with the vertices at its two ends.
--
-- Inputs
--   vertices  a table with a unique column `id`
--   edges     a table with the columns `src` and `dst`
--
-- One row is one edge, as three structs: src, edge and dst. An end that has no row in `vertices`
-- takes its id from the edge, and has NULL properties.
--
-- UNPIVOT only moves `id` out of the stars, because Spark 3.5 has no `* EXCEPT (id)`.
-- If that leaves no column, a star expands the empty struct of the same name.
SELECT
  struct(e.src AS id, src_vertex_row.*) AS src,
  struct(e.*) AS edge,
  struct(e.dst AS id, dst_vertex_row.*) AS dst
FROM IDENTIFIER(:edges) AS e
LEFT JOIN (
  (SELECT *, struct() AS src_nothing FROM IDENTIFIER(:vertices)) AS src_vertex_row
  UNPIVOT INCLUDE NULLS ((src_vertex_key, src_vertex_row) FOR src_key_name IN ((id, src_nothing)))
) ON src_vertex_key = e.src
LEFT JOIN (
  (SELECT *, struct() AS dst_nothing FROM IDENTIFIER(:vertices)) AS dst_vertex_row
  UNPIVOT INCLUDE NULLS ((dst_vertex_key, dst_vertex_row) FOR dst_key_name IN ((id, dst_nothing)))
) ON dst_vertex_key = e.dst
