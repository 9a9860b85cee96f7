"""Views over graph functions."""

import pytest

import sqlgraph as sg
from tests.support import spark_work

GRAPH = "graph((SELECT 1 AS src, {} AS dst))"


def test_a_replaced_or_dropped_view_releases_its_result(new_session):
    def run(text):
        sg.sql(text, spark=new_session)
        return new_session.sql("SHOW VIEWS LIKE 'sqlgraph_*'").count()

    def replace(dst):
        return run(f"CREATE OR REPLACE TEMP VIEW `a v` AS SELECT max(id) FROM vertices({GRAPH.format(dst)})")

    assert [replace(2), replace(3)] == [1, 1]
    new_session.sql("ALTER VIEW `a v` RENAME TO earlier")
    assert replace(4) == 2
    assert new_session.sql("SELECT * FROM earlier, `a v`").collect() == [(3, 4)]
    new_session.catalog.dropTempView("earlier")
    assert run("DROP VIEW `a v`") == 0


def test_a_view_of_lazy_functions_follows_its_tables(new_session):
    new_session.sql("CREATE TEMP VIEW days AS SELECT 1 AS src, 2 AS dst")
    sg.sql(
        "CREATE TEMP VIEW v AS WITH e AS (SELECT * FROM days LIMIT 5) "
        "SELECT e.dst FROM edges(graph(e)) JOIN e USING (src)",
        spark=new_session,
    )
    new_session.sql("CREATE OR REPLACE TEMP VIEW days AS SELECT 1 AS src, 3 AS dst")
    assert new_session.table("v").collect() == [(3,)]


@pytest.mark.parametrize(
    "text",
    [
        f"CREATE VIEW lasting AS SELECT * FROM degrees({GRAPH.format(2)})",
        f"CREATE OR REPLACE VIEW lasting AS SELECT * FROM pagerank({GRAPH.format(2)})",
        "CREATE VIEW lasting AS SELECT * FROM IDENTIFIER(:rows)",
    ],
)
def test_a_permanent_view_is_refused_with_a_remedy(spark, text):
    with (
        spark_work() as work,
        pytest.raises(sg.SqlGraphError, match=r"permanent view.*CREATE TABLE \.\.\. AS") as raised,
    ):
        sg.sql(text, {"rows": spark.range(1)})
    assert (work.jobs, "sqlgraph_" in str(raised.value)) == (0, False)
