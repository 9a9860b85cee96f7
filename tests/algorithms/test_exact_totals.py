"""Quantities, totals and distances keep every digit, and results that would not fit are refused."""

import random
from decimal import Decimal
from fractions import Fraction
from math import prod

import networkx as nx
import pytest

import sqlgraph as sg
from tests.support import by_id, chain, dtypes, graph, graph_from, table

pytestmark = pytest.mark.engines("sql", "embedded")


def weighted(kind, edges, **options):
    number = Decimal if "decimal" in kind else lambda value: value
    listed = [(src, dst, number(value)) for src, dst, value in edges]
    return graph_from(None, table(f"src bigint, dst bigint, w {kind}", listed)).with_options(**options)


def levels(kind, quantities):
    return weighted(kind, [(at, at + 1, quantity) for at, quantity in enumerate(quantities)])


@pytest.mark.in_ci(kind="decimal(5, 4)")
@pytest.mark.spark_free
@pytest.mark.parametrize("kind", ["decimal(5, 4)", "decimal(38, 18)"])
def test_small_quantities(kind):
    g = levels(kind, ["0.0005"] * 6)
    assert by_id(sg.descendants(g, [0], quantity="w"))[6] == Decimal("1.5625e-20")


@pytest.mark.spark_free
def test_an_ordinary_bill_with_many_places():
    quantities = ["0.3333", "12.125", "1.0725", "250", "0.0833", "0.0417", "1", "1", "2"]
    g, exact = levels("decimal(10, 4)", quantities), list(map(Fraction, quantities))
    assert by_id(sg.ancestors(g, [9], quantity="w")) == {id: prod(exact[id:]) for id in range(9)}
    totals = {id: sum(end * prod(exact[id:end]) for end in range(id, 10)) for id in range(10)}
    assert by_id(sg.rollup(g, "id", "w")) == totals


@pytest.mark.spark_free
def test_a_total_has_18_places_where_those_are_enough():
    found = sg.rollup(levels("decimal(10, 4)", ["0.0625", "16"] * 4), "id", "w")
    assert (dtypes(found)[-1][1], by_id(found)[0]) == ("decimal(38,18)", 21)


@pytest.mark.spark_free
def test_quantities_that_no_decimal_holds():
    with pytest.raises(sg.SqlGraphError, match=r"too many digits.* DOUBLE"):
        sg.descendants(levels("decimal(5, 4)", ["0.0005"] * 10), [0], quantity="w")


@pytest.mark.spark_free
@pytest.mark.parametrize("last", [1e200, -1e200, 0.0])
def test_doubles_that_overflow(last):
    g = levels("double", [last, 1e200, 1e200])
    for call in (lambda: sg.rollup(g, "id", "w"), lambda: sg.descendants(g, [1], quantity="w")):
        with pytest.raises(sg.SqlGraphError, match="more than a double holds"):
            call()


@pytest.mark.in_ci(kind="decimal(3, 2)")
@pytest.mark.spark_free(engine={"local", "embedded"}, kind={"bigint", "decimal(38, 18)"})
@pytest.mark.engines("sql", "embedded", "local")
@pytest.mark.parametrize(
    ("kind", "first", "second", "direct", "path"),
    [
        ("decimal(3, 2)", "0.10", "0.70", "0.80", [1, 3]),
        ("decimal(38, 18)", "1", "1", "2.000000000000000001", [1, 2, 3]),
        ("bigint", 2**53 - 1, 1, 2**53 + 1, [1, 2, 3]),
        ("bigint", 2**53, 1, 2**53 + 1, [1, 3]),
    ],
)
def test_distances_are_compared_exactly(kind, first, second, direct, path):
    g = weighted(kind, [(1, 2, first), (2, 3, second), (1, 3, direct)])
    found = sg.shortest_paths(g, [1], "w", paths=True)
    assert (by_id(found, "distance")[3], by_id(found)[3]) == (Fraction(first) + Fraction(second), path)


@pytest.mark.spark_free
@pytest.mark.engines("embedded", "local")
@pytest.mark.parametrize("kind", ["decimal(6, 2)", "decimal(38, 18)"])
def test_decimal_distances_agree_with_networkx(seed, kind):
    dice = random.Random(seed)
    edges = [(dice.randrange(20), dice.randrange(20), Decimal(dice.randrange(99)) / 100) for _ in range(60)]
    model = nx.MultiDiGraph([(src, dst, {"weight": weight}) for src, dst, weight in edges])
    found = sg.shortest_paths(weighted(kind, edges), [edges[0][0]], "w")
    assert by_id(found) == nx.single_source_dijkstra_path_length(model, edges[0][0])


@pytest.mark.spark_free
@pytest.mark.engines("embedded", "local")
def test_distances_past_a_bigint():
    assert by_id(sg.shortest_paths(levels("bigint", [2**63 - 1] * 2), [0], "w"))[2] == 2**64 - 2


@pytest.mark.engines("embedded", may_give_way=True)
def test_a_distance_that_no_decimal_holds(configure):
    configure("spark.sql.ansi.enabled", "false")
    with pytest.raises(sg.SqlGraphError, match="digits"):
        sg.shortest_paths(levels("decimal(38, 18)", ["9" * 19] * 12), [0], "w")


@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded", "local")
@pytest.mark.parametrize(
    ("arguments", "most", "problem"),
    [
        ({"sources": [0], "paths": True}, 15, "paths would list"),
        ({"sources": [0], "paths": True, "targets": [4, 5]}, 9, "paths would list"),
        ({"sources": range(6)}, 15, "rows"),
    ],
)
def test_a_search_keeps_to_max_pairs(arguments, most, problem):
    assert sg.shortest_paths(graph(chain(6), max_pairs=most), **arguments).count()
    with pytest.raises(sg.SqlGraphError, match=f"{problem}.* max_pairs"):
        sg.shortest_paths(graph(chain(6), max_pairs=most - 1), **arguments)


@pytest.mark.spark_free
@pytest.mark.engines("local")
@pytest.mark.parametrize(
    "call",
    [
        lambda g: sg.shortest_paths(g, [0], paths=True),
        lambda g: sg.shortest_paths(g, range(15_000)),
        lambda g: sg.descendants(g, range(15_000)),
        lambda g: sg.ancestors(g, range(15_000, 30_000)),
    ],
)
def test_a_long_chain_is_refused_before_its_result_is_built(call):
    def stop(step):
        assert step.number < 100

    with pytest.raises(sg.SqlGraphError, match="max_pairs"):
        call(graph(chain(30_000), on_superstep=stop))
