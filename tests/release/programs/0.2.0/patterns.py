"""Parcels between depots: GQL, paths in order of time, and a graph that is stored in the catalog."""

import sqlgraph as sg
from tests.release.printing import show

sg.sql("""
    CREATE SCHEMA freight;
    CREATE VIEW freight.depots (id, town) AS VALUES (1, 'Ayr'), (2, 'Bath'), (3, 'Cork'), (4, 'Derry');
    CREATE VIEW freight.trips (no, src, dst, hour, km) AS VALUES
      (1, 1, 2, 6, 50), (2, 2, 3, 9, 70), (3, 3, 1, 12, 40), (4, 3, 4, 7, 30), (5, 2, 4, 15, 90),
      (6, 2, 1, 8, 50), (7, 4, 9, 16, 10);

    CREATE PROPERTY GRAPH freight.network
      VERTEX TABLES (freight.depots AS depot KEY (id))
      EDGE TABLES (freight.trips AS trip KEY (no)
        SOURCE KEY (src) REFERENCES depot DESTINATION KEY (dst) REFERENCES depot)
      OPTIONS (DROP DANGLING EDGES);

    CREATE VIEW freight.legs AS
    SELECT * FROM GRAPH_TABLE (freight.network MATCH (a)-[t]->(b) COLUMNS (a.town, b.town AS next, t.km))
""")

QUERIES = {
    "the stored view": "SELECT * FROM freight.legs WHERE km < 50",
    "stored graphs": "SHOW PROPERTY GRAPHS IN freight",
    "trips with a return": """
        SELECT * FROM GRAPH_TABLE (freight.network
          MATCH (a)-[t]->(b) WHERE EXISTS { (b)-[back]->(a) WHERE back.hour > t.hour }
          COLUMNS (a.town, b.town))
    """,
    "connections in one day": """
        SELECT * FROM GRAPH_TABLE (freight.network
          MATCH p = ({town: 'Ayr'})-[t WHERE PREV(t.hour) IS NULL OR PREV(t.hour) < t.hour]->{2,3}(b)
          COLUMNS (NODES(p).town AS route, t.hour AS hours))
    """,
    "the two cheapest routes, leg by leg": """
        SELECT * FROM GRAPH_TABLE (freight.network
          MATCH CHEAPEST 2 ({town: 'Ayr'})-[t COST t.km]->+({town: 'Derry'})
          ONE ROW PER STEP (a, leg, b)
          COLUMNS (sum(t.km) AS total, ELEMENT_NUMBER(leg) AS place, a.town AS start, b.town AS finish))
    """,
    "clauses": """
        GRAPH freight.network
        MATCH (a:depot {town: :home})-[t:trip]->{1,2}(b)
        OPTIONAL MATCH (b)-[short:trip WHERE short.km < 40]->(c)
        LET total = sum(t.km)
        FILTER a <> b
        RETURN b.town, c.town AS near, min(total) AS least
    """,
    "a union": """
        GRAPH freight.network
        MATCH (a) FILTER NOT EXISTS { (a)->() } RETURN a.town, LABELS(a) AS labels
        UNION ALL
        FOR town IN ['Ely'] RETURN town, ['planned'] AS labels
    """,
}
try:
    for title, query in QUERIES.items():
        show(title, sg.sql(query, {"home": "Ayr"}))
    print("trips:", sg.property_graph("freight.network").num_edges())
    sg.sql("DROP PROPERTY GRAPH freight.network")
finally:
    sg.sql("DROP SCHEMA freight CASCADE")
