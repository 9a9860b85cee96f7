-- What sqlgraph stores for a graph in format 1. Never change it.
CREATE OR REPLACE VIEW sales.bank_property_graph
AS SELECT * FROM VALUES ('{"format": 1, "definition": "  VERTEX TABLES (\\n    spark_catalog.sales.accounts AS accounts KEY (id)\\n      LABEL accounts PROPERTIES (id)\\n  )\\n  EDGE TABLES (\\n    spark_catalog.sales.loans AS loans\\n      SOURCE KEY (src) REFERENCES accounts (id)\\n      DESTINATION KEY (dst) REFERENCES accounts (id)\\n      LABEL loans PROPERTIES (src, dst)\\n  )\\n  OPTIONS (KEEP DANGLING EDGES)"}') AS graph (sqlgraph_property_graph)
