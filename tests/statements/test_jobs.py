"""Functions that take a table or give a graph, and the user's own functions of the same names."""

import pytest

import sqlgraph as sg
from tests.support import bag, rows, spark_work, table


@pytest.fixture(scope="module", autouse=True)
def _staff(spark):
    people = [(1, None, "a@x", 5), (2, 1, "b@x", 6), (3, 2, "A@x", 7)]
    table("n int, boss int, email string, pay int", people).createOrReplaceTempView("staff")
    sg.Graph.from_parents("staff", "n", "boss").create_view("org")
    yield
    spark.catalog.dropTempView("staff")
    sg.drop_view("org")


LINKED = "link_records(staff, array('lower(email)'), id => 'n', max_group => 5)"
RESOLVED = f"SELECT id, entity FROM stable_ids(connected_components({LINKED}), NULL, start => 10)"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "SELECT id, total FROM rollup(graph(staff, id => n, parent => 'boss'), 'pay')",
            [(1, 18), (2, 13), (3, 7)],
        ),
        (
            "SELECT is_leaf, sum(d) FROM hierarchy(org, output => map('depth', 'd')) "
            "GROUP BY ROLLUP(is_leaf)",
            [(True, 2), (False, 1), (None, 3)],
        ),
        (RESOLVED, [(1, 10), (2, 11), (3, 10)]),
        ("SELECT id, distance FROM vertices(neighborhood(org, array(3), 1))", [(2, 1), (3, 0)]),
        ("SELECT * FROM GRAPH_TABLE (neighborhood(org, array(1), 1) MATCH (a)->(b) COLUMNS (b.pay))", [(6,)]),
        ("SELECT id FROM ancestors(org, (SELECT n AS id FROM staff WHERE pay = 6))", [(1,)]),
        ("WITH s (id) AS (VALUES 2) SELECT id FROM shortest_paths(org, array(1), targets => s)", [(2,)]),
        ("SELECT id FROM descendants(org, articulation_points(org))", [(3,)]),
        ("SELECT id FROM descendants(org, (SELECT collect_list(n) AS id FROM staff WHERE pay = 6))", [(3,)]),
    ],
    ids=range(9),
)
def test_in_sql(text, expected):
    assert rows(sg.sql(text)) == bag(expected)


def test_sources_may_still_be_a_variable(spark):
    query = "WITH few (id) AS (VALUES 1) SELECT id FROM shortest_paths(org, few)"
    assert sg.sql(f"DECLARE few = array(3); {query}").collect() == [(3,)]
    spark.sql("DROP TEMPORARY VARIABLE few")


def test_explain_starts_no_job():
    with spark_work() as work:
        plan = sg.sql(
            "EXPLAIN SELECT * FROM stable_ids(connected_components(neighborhood(:g, :ids, 1)), NULL)",
            {"g": sg.link_records("staff", "email", "n"), "ids": [1]},
        )
    assert (work.jobs, "entities/inherit.sql" in plan.first()[0]) == (0, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SELECT * FROM neighborhood(org, array(1), 1)", "A graph is no table"),
        ("SELECT * FROM hierarchy(nothing)", "There is no graph 'nothing'"),
        ("SELECT * FROM hierarchy(graph(staff, staff, parent => boss))", "one table is the whole graph"),
        ("SELECT * FROM stable_ids(staff)", "stable_ids needs 'previous'"),
    ],
)
def test_bad_sql(text, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.sql(text)


def test_the_users_own_functions_come_first(spark):
    spark.sql("CREATE TEMPORARY FUNCTION hierarchy(name STRING) RETURNS TABLE (x STRING) RETURN SELECT name")
    spark.sql("CREATE TEMPORARY FUNCTION similarity(a INT) RETURNS INT RETURN a + 1")
    try:
        assert sg.sql("SELECT * FROM hierarchy('org')").collect() == [("org",)]
        assert sg.sql("SELECT x FROM VALUES 'v' AS t (org), LATERAL hierarchy(org)").collect() == [("v",)]
        both = "SELECT x, depth FROM hierarchy(:name), hierarchy(org) WHERE id = 3"
        assert sg.sql(both, {"name": "n"}).collect() == [("n", 2)]
        assert rows(sg.sql("SELECT similarity(src) FROM similarity(org)")) == bag([(2,), (4,)])
    finally:
        for name in ("hierarchy", "similarity"):
            spark.sql(f"DROP TEMPORARY FUNCTION {name}")
