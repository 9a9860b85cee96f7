"""SQL that users take away follows the graph's rule for dangling edges."""

import pytest

import sqlgraph as sg
from tests.support import bag, by_id, rows, table

NAMES = {"vertices": "listed_records", "edges": "old_pairs"}


@pytest.fixture
def records(spark):
    table("n int", [(2,), (3,), (4,)]).createOrReplaceTempView("listed_records")
    table("a int, b int", [(1, 2), (1, 3), (3, 4)]).createOrReplaceTempView("old_pairs")
    yield lambda **rule: sg.Graph(*NAMES.values(), id="n", src="a", dst="b", **rule)
    for view in NAMES.values():
        spark.catalog.dropTempView(view)
    spark.sql("DROP TABLE IF EXISTS entities")


def test_a_query_leaves_out_dropped_edges(spark, records):
    text = records(dangling="drop").triplet_query().select("src.id", "dst.id").sql()
    assert rows(spark.sql(text)) == bag([(3, 4)])


def test_an_algorithms_script_refuses_a_missing_endpoint(spark, records):
    with pytest.raises(Exception, match="no row in the vertex table, for example 1"):
        spark.sql(sg.render_pregel(records(), sg.connected_components, result="entities"))


@pytest.mark.wide
def test_a_script_leaves_out_dropped_edges(spark, records):
    spark.sql(sg.render_pregel(records(dangling="drop"), sg.connected_components, result="entities", **NAMES))
    assert by_id(spark.table("entities")) == {2: 2, 3: 3, 4: 3}
