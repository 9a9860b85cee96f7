import datetime as dt
import math
import random
import warnings
from decimal import Decimal
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings

import sqlgraph as sg
from benchmarks.graphx import as_dict
from tests.support import academics, by_id, dtypes, graph, in_id_order, multigraph, multigraphs, rows, table

GUIDE = [(5, 7), (5, 1), (1, 2), (2, 3), (6, 9), (9, 8)]


@pytest.mark.sample("restricted", "oldest")
def test_graphx_example(engine):
    assert in_id_order(sg.connected_components(graph(GUIDE, engine=engine))) == [1, 1, 1, 1, 6, 1, 6, 6]


@pytest.mark.in_ci
def test_a_cap_that_cuts_the_run_short_warns_at_the_callers_line(engine):
    with pytest.warns(sg.NotConvergedWarning, match="max_iter=1") as caught:
        result = sg.connected_components(graph(GUIDE, engine=engine), max_iter=1)
    assert in_id_order(result) == [1, 1, 2, 1, 6, 5, 8, 6]
    assert [w.filename for w in caught if w.category is sg.NotConvergedWarning] == [__file__]


def test_a_cap_that_is_just_enough_does_not_warn(engine):
    result = sg.connected_components(graph(GUIDE, engine=engine), max_iter=2)
    assert in_id_order(result) == [1, 1, 1, 1, 6, 1, 6, 6]


@pytest.mark.spark_free
@pytest.mark.parametrize("max_iter", [0, -1, 1.5, True, "3"])
def test_bad_cap(max_iter):
    with pytest.raises(sg.SqlGraphError, match="max_iter must be a whole number of at least 1"):
        sg.connected_components(graph(GUIDE), max_iter=max_iter)


@pytest.mark.spark_free
@settings(max_examples=4)
@given(multigraphs())
def test_agrees_with_networkx(engine, model):
    expected = {id: min(part) for part in nx.weakly_connected_components(model.networkx()) for id in part}
    assert by_id(sg.connected_components(model.graph(engine=engine))) == expected


@pytest.mark.only_on("classic")
@pytest.mark.parametrize("max_iter", [None, 2])
@settings(max_examples=2)
@given(model=multigraphs(text_ids=False, size=40, density=0.9))
def test_agrees_with_graphx(spark, tmp_path, max_iter, model):
    expected = as_dict(model.graphx(spark, tmp_path).components(max_iter), int)
    for engine in ("sql", "local"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sg.NotConvergedWarning)
            assert by_id(sg.connected_components(graph(model.edges, engine=engine), max_iter)) == expected


@pytest.mark.in_ci(text_ids=False)
@pytest.mark.parametrize("text_ids", [False, True])
def test_adding_edges_to_a_previous_result(engine, text_ids):
    model = multigraph(5, text_ids, 30, 0.7)
    id_type, half = "string" if text_ids else "bigint", len(model.edges) // 2
    previous = sg.connected_components(graph(model.edges[:half], model.listed, id_type))
    found = sg.connected_components(
        graph(model.edges[half:], None, id_type, engine=engine), previous=previous
    )
    parts = nx.weakly_connected_components(model.networkx())
    assert by_id(found) == {id: min(part) for part in parts for id in part} != by_id(previous)


def test_a_previous_result_keeps_its_properties_and_is_checked():
    previous = sg.connected_components(academics())
    found = rows(sg.connected_components(graph([(7, 0)]), previous=previous))
    assert {(0, None, None, 0), (3, "rxin", "student", 0)} < set(found)
    for bad, message in [([(1, 1), (1, 2)], "must be unique"), ([(1, None)], "holds NULL")]:
        with pytest.raises(sg.SqlGraphError, match=message):
            sg.connected_components(graph([(7, 0)]), previous=table("id bigint, component bigint", bad))


@pytest.mark.wide(shuffled=False)
@pytest.mark.parametrize("shuffled", [False, True])
def test_rounds_are_logarithmic_whatever_the_diameter(shuffled):
    ids, rounds = list(range(2000)), []
    if shuffled:
        random.Random(1).shuffle(ids)
    g = graph(list(pairwise(ids)), engine="sql", on_superstep=rounds.append)
    assert set(by_id(sg.connected_components(g)).values()) == {0}
    assert 1 <= len(rounds) <= math.log2(len(ids))


@pytest.mark.in_ci(adaptive=True, partitions=200)
@pytest.mark.wide
@pytest.mark.parametrize(
    ("adaptive", "partitions", "cached"),
    [(True, 200, False), (False, 1, True), (True, 1, True), (False, 200, False)],
)
def test_labels_do_not_depend_on_how_spark_runs(configure, engine, adaptive, partitions, cached):
    configure("spark.sql.adaptive.enabled", adaptive)
    configure("spark.sql.shuffle.partitions", partitions)
    plain = graph([("a", "b"), ("c", "d")], "abcde", "string")
    tables = [df.repartition(3) for df in (plain.vertices, plain.edges)]
    g = sg.Graph(*[df.cache() if cached else df for df in tables]).with_options(engine=engine)
    assert in_id_order(sg.connected_components(g)) == list("aacce")
    for df in tables:
        df.unpersist()


@pytest.mark.in_ci(id_type="struct<kind: string, n: int>")
@pytest.mark.spark_free(id_type={"bigint", "tinyint", "string"})
@pytest.mark.parametrize(
    ("id_type", "ids"),
    [
        ("bigint", [-(2**63), -1, 0, 2**63 - 1]),
        ("tinyint", [-128, -1, 0, 127]),
        ("string", ["", "Z", "\uffff", "\U0001f600"]),
        ("binary", [b"", b"\x00", b"\x7f", b"\xff"]),
        ("date", [dt.date(1600, 1, 1), dt.date(1969, 12, 31), dt.date(2024, 2, 29), dt.date(9999, 12, 31)]),
        ("decimal(30,2)", [Decimal("-1.50"), Decimal("0.00"), Decimal(10**27), Decimal(10**27 + 1)]),
        ("struct<kind: string, n: int>", [("a", 2), ("a", 10), ("b", -1), ("b", 0)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_orderable_id(engine, id_type, ids):
    a, b, c, d = ids
    result = sg.connected_components(graph([(d, a), (c, b)], id_type=id_type, engine=engine))
    found = [tuple(bytes(v) if isinstance(v, bytearray) else v for v in row) for row in result.collect()]
    assert sorted(found) == [(a, a), (b, b), (c, b), (d, a)]
    assert dtypes(result) == [(name, id_type.replace(" ", "")) for name in ("id", "component")]


@pytest.mark.parametrize(("id_type", "convert"), [("bigint", int), ("string", str)])
def test_missing_endpoint_is_a_vertex(engine, id_type, convert):
    one, two, nine = map(convert, (1, 2, 9))
    g = graph([(one, nine), (two, nine)], [one, two], id_type, engine=engine)
    assert g.triplets.count() == 2
    assert in_id_order(sg.connected_components(g)) == [one] * 3


def test_result_has_the_vertices_properties_and_defaults(engine):
    g = academics([(5, 0, "friend")], default={"name": "John Doe"}).with_options(engine=engine)
    result = sg.connected_components(g, output="a.b `c`")
    assert result.columns == ["id", "name", "job", "a.b `c`"]
    assert {(0, "John Doe", None, 0), (3, "rxin", "student", 0)} < set(rows(result))


@pytest.mark.in_ci
def test_no_edges(engine):
    assert in_id_order(sg.connected_components(graph([], [1, 2, 3], engine=engine))) == [1, 2, 3]
    for max_iter in (None, 3):
        empty = sg.connected_components(graph([], engine=engine), max_iter)
        assert (empty.dtypes, empty.collect()) == ([("id", "bigint"), ("component", "bigint")], [])


def test_with_no_broadcasts():
    g = graph(GUIDE, engine="sql", broadcast_max_bytes=0, partitions=3)
    assert in_id_order(sg.connected_components(g)) == [1, 1, 1, 1, 6, 1, 6, 6]
