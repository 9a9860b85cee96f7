-- A tour of a tree takes each edge once each way.
--
-- Inputs
--   forest  src, dst
--
-- One row is one arc, as a struct of src and dst.
SELECT stack(2, struct(src, dst), struct(dst AS src, src AS dst)) AS id
FROM IDENTIFIER(:forest)
