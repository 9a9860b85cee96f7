"""A query sees one version of each table, and a property graph goes on meaning the tables that it named."""

import pytest

import sqlgraph as sg
from tests.support import bag, rows

OLD, NEW = [(0, 1), (1, 2), (2, 3)], [(0, 4), (4, 5), (1, 7), (2, 8)]
PATTERN = "(a WHERE a.id = 0)->{1,2}(b)->(c)"
MATCHES_OF_OLD, MATCHES_OF_NEW = bag([(1, 2), (2, 3)]), bag([(4, 5)])
GRAPH = """CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES ({} AS v KEY (id))
  EDGE TABLES ({} AS e SOURCE KEY (src) REFERENCES v DESTINATION KEY (dst) REFERENCES v)"""
RANDOM_GRAPH = GRAPH.format(
    "(SELECT id, 1 AS kept FROM range(60) WHERE reflect('java.lang.Math', 'random') < 0.7D)",
    "(SELECT id AS src, id + 1 AS dst FROM range(60))",
)


@pytest.fixture
def write(spark):
    """Overwrites the table `links` of a schema that is the current one."""

    def overwrite(edges):
        spark.sql(f"INSERT OVERWRITE links VALUES {', '.join(map(str, edges))}")

    for text in ("CREATE SCHEMA one", "USE one", "CREATE TABLE links (src int, dst int) USING parquet"):
        spark.sql(text)
    overwrite(OLD)
    yield overwrite
    sg.drop_view("g")
    for text in ("USE default", "DROP SCHEMA one CASCADE"):
        spark.sql(text)


def matched(is_declared, pattern=PATTERN, **options):
    if not is_declared:
        return sg.Graph.from_edges("links").with_options(**options).match(pattern, "b.id, c.id")
    sg.sql(GRAPH.format("(FROM range(9))", "links"))
    return sg.sql(f"GRAPH g MATCH {pattern} RETURN b.id, c.id", options=options)


@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize(
    "pattern",
    [PATTERN, "(a {id: 0})->{1,2}(b)->{1}(c) WHERE (b.id, c.id) IN (SELECT * FROM links)"],
    ids=range(2),
)
def test_a_write_before_the_result_is_read(write, pattern):
    found = matched(False, pattern)
    write(NEW)
    assert rows(found) == MATCHES_OF_OLD


@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize("is_declared", [False, True])
def test_a_write_during_the_search(write, is_declared):
    versions = [NEW]
    found = matched(is_declared, on_superstep=lambda _: versions and write(versions.pop()))
    assert rows(found) in (MATCHES_OF_OLD, MATCHES_OF_NEW)


@pytest.mark.engines("sql", "embedded")
def test_matches_that_are_too_many_to_keep_read_a_copy_of_the_tables(write):
    found = matched(False, "(a {id: 0})->{1}(b), (c)", match_max_rows=2)
    write(NEW)
    assert rows(found) == bag((1, id) for id in range(4))


@pytest.mark.engines("embedded")
def test_matches_that_are_kept_in_files_stay_in_order(write, tmp_path):
    text = "GRAPH :g MATCH ({id: 0})->{1}()->(b) FOR n IN sequence(1, 50) RETURN n ORDER BY n DESC"
    found = sg.sql(text, {"g": sg.Graph.from_edges("links")}, options={"checkpoint_dir": tmp_path})
    assert [n for (n,) in found.collect()] == list(range(50, 0, -1))
    sg.cleanup()


@pytest.mark.engines("sql", "embedded")
def test_edges_are_dropped_by_the_vertices_that_the_search_reads(spark, write):
    sg.sql(RANDOM_GRAPH)
    assert set(sg.sql("GRAPH g MATCH (a)->{1}(b) RETURN a.kept, b.kept").collect()) == {(1, 1)}
    assert set(sg.sql("SELECT kept FROM connected_components(g)").collect()) == {(1,)}


def test_a_pattern_of_fixed_length_draws_a_random_table_once(write):
    sg.sql(RANDOM_GRAPH)
    assert set(sg.sql("GRAPH g MATCH (a)->(b) RETURN a.kept, b.kept").collect()) == {(1, 1)}


def test_keys_are_checked_again_after_a_file_is_written_in_place(write, tmp_path):
    (path := tmp_path / "ids.json").write_text('{"id": 1}\n{"id": 2}\n')
    sg.sql(GRAPH.format(f"(FROM json.`{path}`)", "links"))
    assert sg.sql("GRAPH g MATCH (a) RETURN a.id").count() == 2
    path.write_text('{"id": 1}\n{"id": 1}\n')
    with pytest.raises(sg.SqlGraphError, match="must be unique"):
        sg.sql("GRAPH g MATCH (a) RETURN a.id")


@pytest.mark.parametrize(
    "edges", ["links", "(WITH l AS (TABLE links) SELECT l.* FROM l, LATERAL (SELECT 1))"]
)
def test_names_are_resolved_when_the_graph_is_made(spark, write, edges):
    vertices = "(FROM range(9)) AS v KEY (id) PROPERTIES (id, (SELECT count(links.src) FROM links) AS n)"
    sg.sql(GRAPH.replace("{} AS v KEY (id)", vertices).format(edges))
    spark.sql("USE default")
    spark.sql("CREATE TEMP VIEW links (src, dst) AS VALUES (7, 8)")
    try:
        found = rows(sg.sql("GRAPH g MATCH (a)->(b) RETURN a.id, b.id, a.n"))
    finally:
        spark.catalog.dropTempView("links")
    assert found == bag((*edge, 3) for edge in OLD)
