"""A statement sees one version of each table, view and CTE."""

import uuid

import pytest
from pyspark.sql import functions as F

import sqlgraph as sg
from tests.support import plan, spark_work, table

CHAIN = "SELECT a.id src, b.id dst FROM p a JOIN p b ON b.n = a.n + 1"
CTES = f"WITH p AS (SELECT uuid() id, id n FROM range(3)), e AS ({CHAIN})"
COUNTS = "SELECT count(*), count(DISTINCT component) FROM"
SAMPLE = "SELECT id AS src, -id AS dst FROM range(1, 200) WHERE rand() < 0.5"
UNMATCHED = "SELECT count_if(id IS NULL OR src IS NULL), count(*) > 0 FROM"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{CTES} {COUNTS} connected_components(graph(p, e))", (3, 1)),
        (f"{CTES} SELECT count(*), sum(degree) FROM degrees(graph(p, e))", (3, 4)),
        (f"CREATE TEMP VIEW s AS {CTES} SELECT * FROM degrees(graph(p, e)); SELECT count(*) FROM s", (3,)),
        (f"{CTES} SELECT sum(n) FROM GRAPH_TABLE (graph(p, e) MATCH (a)->(b)->(c) COLUMNS (c.n))", (2,)),
        (
            f"WITH s (src, dst) AS ({SAMPLE}) {UNMATCHED} s "
            "FULL JOIN (SELECT id FROM connected_components(graph(s)) WHERE id > 0) ON id = src",
            (0, True),
        ),
        (
            f"CREATE OR REPLACE TEMP VIEW s AS {SAMPLE}; {UNMATCHED} s "
            "FULL JOIN (SELECT id FROM degrees(graph(IDENTIFIER(:name))) WHERE id > 0) d ON d.id = s.src",
            (0, True),
        ),
    ],
    ids=["two arguments", "lazy", "in a view", "pattern", "joined back", "view"],
)
def test_what_is_random_is_drawn_once(spark, text, expected):
    assert sg.sql(text, {"name": "S"}).collect() == [expected]
    spark.catalog.dropTempView("s")


@pytest.mark.parametrize("other", ["IDENTIFIER(:e)", "edges(:g)"])
def test_a_dataframe_or_a_graph_is_read_once(spark, other):
    fresh = F.udf(lambda: uuid.uuid4().hex, useArrow=False).asNondeterministic()
    edges = spark.range(0, 3, 1, 1).select(fresh().alias("src"), F.lit("hub").alias("dst"))
    graph = ":g" if ":g" in other else "graph(:e)"
    text = f"SELECT count(*) FROM degrees({graph}) JOIN {other} ON id = src"
    assert sg.sql(text, {"e": edges, "g": sg.Graph.from_edges(edges)}).collect() == [(3,)]


def test_steady_ctes_stay_lazy():
    ctes = CTES.replace("uuid() id", "id")
    with spark_work() as work:
        found = sg.sql(f"{ctes} SELECT * FROM degrees(graph(p, e, validate => :no))", {"no": False})
    assert (work.jobs, found.count()) == (0, 3)


def test_a_table_that_no_algorithm_reads_stays_lazy(spark):
    table("src int, dst int", [(1, 2)]).createOrReplaceTempView("lazy_links")
    spark.sql("CREATE OR REPLACE TEMP VIEW lazy_names AS SELECT 1 AS id, 'ann' AS name")
    found = sg.sql(
        "WITH e AS (TABLE lazy_links) "
        "SELECT name FROM connected_components(graph(e)) JOIN lazy_names USING (id)"
    )
    assert "ann" in plan(found)


def test_a_table_that_changes_after_an_algorithm_has_read_it(spark):
    table("src int, dst int", [(1, 2), (3, 4)]).write.saveAsTable("changing")
    found = sg.sql(
        "WITH e AS (SELECT * FROM changing) "
        "SELECT dst, component FROM connected_components(graph(changing)) JOIN e ON id = src "
        "ORDER BY dst DESC"
    )
    spark.sql("INSERT OVERWRITE changing VALUES (3, 1)")
    assert found.collect() == [(4, 3), (2, 1)]
    spark.sql("DROP TABLE changing")
