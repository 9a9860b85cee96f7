import random
import re
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import prod

import networkx as nx
import pandas as pd
import pytest

import sqlgraph as sg
from tests.support import bag, by_id, chain, dtypes, graph, graph_from, multigraph, rows, spark_work, table


def forest(seed, size=40):
    """Each id's parent, or None."""
    dice = random.Random(seed)
    ids = [f"v{id}" for id in dice.sample(range(10 * size), size)]
    return {
        id: None if at == 0 or dice.random() < 0.1 else dice.choice(ids[max(0, at - 4) : at])
        for at, id in enumerate(ids)
    }


def bill(seed, size=12):
    """Shared parts, parallel edges and a part that nothing uses, with a quantity as each edge's weight."""
    dice, model = random.Random(seed), nx.MultiDiGraph()
    model.add_nodes_from(ids := dice.sample(range(-size, 9 * size), size))
    pairs = [sorted(dice.sample(range(size - 1), 2)) for _ in range(int(1.3 * size))]
    model.add_weighted_edges_from(
        (ids[a], ids[b], dice.choice([-1, 0, 2, 3, 7])) for a, b in [*pairs, pairs[0]]
    )
    return model


def parts(model, costs=None):
    return graph_from(
        table("id bigint, cost decimal(10,2)", [(id, (costs or {}).get(id)) for id in model]),
        table("src bigint, dst bigint, n int", list(model.edges(data="weight"))),
    )


def products(model, source, id, max_hops=None):
    paths = list(nx.all_simple_edge_paths(model, source, id, max_hops))
    return min(map(len, paths)), sum(prod(model.edges[edge]["weight"] for edge in path) for path in paths)


@pytest.mark.in_ci(seed=1)
@pytest.mark.engines("sql", "embedded")
def test_hierarchy(seed):
    parents = forest(seed)
    staff = table("n string, boss string, name string", [(id, up, id.upper()) for id, up in parents.items()])

    def path(id):
        return [id] if parents[id] is None else [*path(parents[id]), id]

    found = sg.hierarchy(sg.Graph.from_parents(staff, "n", "boss"), path="lower(name)")
    assert found.columns == ["id", "boss", "name", "root", "depth", "is_leaf", "path"]
    assert rows(found) == bag(
        (id, up, id.upper(), path(id)[0], len(path(id)) - 1, id not in parents.values(), path(id))
        for id, up in parents.items()
    )


@pytest.mark.sample
def test_a_table_of_parents_from_pandas():
    staff = pd.DataFrame({"id": [1, 2, 3, 4], "parent": [None, 1, 3, 9], "depth": [5, 6, 7, 8]})
    g = sg.Graph.from_parents(staff, dangling="keep")
    assert rows(g.edges) == bag([(1, 2), (9, 4)])
    with pytest.raises(sg.SqlGraphError, match=re.escape("pass output={'depth': 'another'}")):
        sg.hierarchy(g)
    found = sg.hierarchy(g, output={"depth": "level"}).select("id", "root", "level")
    assert rows(found) == bag([(1, 1, 0), (2, 1, 1), (3, 3, 0), (4, 9, 1), (9, 9, 0)])


@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_a_deep_chain_takes_few_rounds():
    steps = []
    g = graph(chain(1000), on_superstep=steps.append)
    assert by_id(sg.hierarchy(g), "depth") == {id: id for id in range(1000)}
    assert len(steps) == 5


@pytest.mark.in_ci
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_a_second_parent():
    with pytest.raises(sg.SqlGraphError, match="but 'c' has both 'a' and 'b'"):
        sg.hierarchy(graph([("a", "c"), ("b", "c"), ("a", "d"), ("a", "d")], id_type="string"))


ACYCLIC = {
    "hierarchy": sg.hierarchy,
    "topological_order": sg.topological_order,
    "rollup": lambda g: sg.rollup(g, "id"),
    "descendants": lambda g: sg.descendants(g, [5], quantity="1"),
    "ancestors": lambda g: sg.ancestors(g, quantity="1"),
}


@pytest.mark.in_ci(name="rollup")
@pytest.mark.engines("sql", "local")
@pytest.mark.spark_free(name={"hierarchy", "topological_order", "rollup"})
@pytest.mark.parametrize("name", ACYCLIC)
def test_a_cycle_is_shown_in_the_edges_direction(name):
    with pytest.raises(sg.SqlGraphError, match=rf"{name} needs a graph with no cycle.*: 3 -> 7 -> 5 -> 3\. "):
        ACYCLIC[name](graph([(7, 5), (5, 3), (3, 7), (5, 1), (1, 0), (8, 9)]))


@pytest.mark.spark_free
@pytest.mark.engines("local")
@pytest.mark.parametrize(("size", "shown"), [(1, "0 -> 0"), (300, r"0 -> \.\.\. -> 288 -> .* -> 299 -> 0")])
def test_the_shortest_cycle_and_a_long_one(size, shown):
    with pytest.raises(sg.SqlGraphError, match=rf": {shown}\. "):
        sg.hierarchy(graph([*chain(size), (size - 1, 0)]))


@pytest.mark.in_ci(seed=1)
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_topological_order(seed):
    model = bill(seed)
    expected = {id: level for level, ids in enumerate(nx.topological_generations(model)) for id in ids}
    assert by_id(sg.topological_order(parts(model))) == expected


@pytest.mark.in_ci(seed=1)
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_rollup(seed):
    model, dice = bill(seed), random.Random(seed)
    costs = {id: Decimal(dice.randrange(10**9)) / 100 for id in list(model)[1:]}

    def total(id):
        return costs.get(id, 0) + sum(n * total(child) for _, child, n in model.out_edges(id, data="weight"))

    found = sg.rollup(parts(model, costs), "cost", "n")
    assert (dtypes(found)[-1], by_id(found)) == (("total", "decimal(38,2)"), {id: total(id) for id in model})


@pytest.mark.in_ci(value="0.01")
@pytest.mark.engines("sql", "embedded", may_give_way=True)
@pytest.mark.parametrize(
    ("value", "quantity", "kind", "expected"),
    [
        ("if(id = 3, 9007199254740993, NULL)", None, "bigint", 9007199254740993),
        ("id", "0.5D", "double", 1 + Fraction(2, 2) + Fraction(3, 4)),
        ("0.01", "0.125", "decimal(38,18)", Decimal("0.01140625")),
        (
            "CAST(1000.000000000000000001 AS DECIMAL(38, 18))",
            "10",
            "decimal(38,18)",
            Decimal("111000.000000000000000111"),
        ),
        ("1", "CAST(100.5 AS DECIMAL(38, 18))", "decimal(38,18)", Decimal("10201.75")),
    ],
)
def test_totals_keep_their_digits(value, quantity, kind, expected):
    found = sg.rollup(graph([(1, 2), (2, 3)]), value, quantity)
    assert (found.dtypes[-1][1], by_id(found)[1]) == (kind, expected)


@pytest.mark.engines("local")
def test_a_value_is_rounded_as_spark_rounds_it():
    assert by_id(sg.rollup(graph([(1, 2)]), "round(1.005D * id / id, 2)")) == {1: 2.02, 2: 1.01}


@pytest.mark.in_ci
@pytest.mark.engines("sql", "embedded")
def test_an_overflow_is_an_error_without_ansi_mode(configure):
    configure("spark.sql.ansi.enabled", "false")
    g = graph([(1, 2), (2, 3)])
    with pytest.raises(sg.SqlGraphError, match="too many digits"):
        sg.rollup(g, "5000000000000000000")
    with pytest.raises(sg.SqlGraphError, match="too many digits"):
        sg.descendants(g, quantity="5000000000")


@pytest.mark.engines("sql")
def test_no_product_is_lost_where_spark_may_not_round(configure):
    configure("spark.sql.ansi.enabled", "false")
    configure("spark.sql.decimalOperations.allowPrecisionLoss", "false")
    found = sg.rollup(graph([(1, 5), (1, 200)]), "CAST(id AS DECIMAL(38, 18))", "CAST(1 AS DECIMAL(38, 18))")
    assert by_id(found)[1] == 206


@pytest.mark.in_ci(seed=1, turned=False)
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize(("function", "turned"), [(sg.descendants, False), (sg.ancestors, True)])
def test_the_closure_of_a_graph_with_cycles(seed, function, turned):
    model = multigraph(seed, text_ids=turned, size=14, density=1)
    reference, max_hops = model.networkx().reverse() if turned else model.networkx(), 2 if turned else None
    lengths = nx.all_pairs_shortest_path_length(reference, max_hops)
    expected = [(id, source, hops) for source, found in lengths for id, hops in found.items() if hops]
    assert rows(function(model.graph(), max_hops=max_hops)) == bag(expected)


@pytest.mark.in_ci(seed=1)
@pytest.mark.spark_free(seed={2, 3})
@pytest.mark.engines("sql", "embedded")
def test_quantities_are_summed_over_all_paths(seed):
    model = bill(seed)
    sources, max_hops = list(model)[:3], 2 if seed % 2 == 0 else None
    expected = [
        (id, source, *products(model, source, id, max_hops))
        for source in sources
        for id, hops in nx.single_source_shortest_path_length(model, source, max_hops).items()
        if hops
    ]
    model.add_weighted_edges_from([(1000, 1000, 1)])  # No source reaches this cycle.
    given = table("id int" if seed == 1 else "id bigint", [(id,) for id in sources])
    assert rows(sg.descendants(parts(model), given, max_hops, "n")) == bag(expected)


@pytest.mark.engines("local")
def test_paths_are_not_listed():
    ladder = graph([edge for edge in chain(61) for _ in range(2)])
    assert by_id(sg.ancestors(ladder, [60], quantity="1")) == {60 - hops: 2**hops for hops in range(1, 61)}


@pytest.mark.in_ci(edges=[*chain(2000), (1999, 0)])
@pytest.mark.engines("sql", "local")
@pytest.mark.spark_free
@pytest.mark.parametrize(
    ("edges", "arguments", "message"),
    [
        (chain(2000), {}, "has at least 1,999,000 rows"),
        ([*chain(2000), (1999, 0)], {}, "has at least 1,999,000 rows"),
        ([(id, 0) for id in range(1, 50)] + [(0, id) for id in range(50, 99)], {}, "may reach 2,499 rows"),
        (chain(2000), {"sources": range(1000)}, "has at least 1,499,500 rows"),
        (chain(2000), {"sources": range(1000), "max_hops": 9}, "may reach 2,000 rows"),
    ],
)
def test_an_enormous_closure_is_refused_early(edges, arguments, message):
    steps = []
    with pytest.raises(sg.SqlGraphError, match=f"{message}.*option max_pairs"):
        sg.descendants(graph(edges, max_pairs=1500, on_superstep=steps.append), **arguments)
    assert len(steps) < 8


@pytest.mark.in_ci
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_the_limit_allows_what_fits_it():
    g = graph(chain(5), max_pairs=10)
    assert sg.descendants(g).count() == 10
    with pytest.raises(sg.SqlGraphError, match="would list 10 ancestors"):
        sg.hierarchy(g.with_options(max_pairs=9), "id")


def test_a_null_quantity():
    g = sg.Graph.from_edges(table("src int, dst int, n decimal(4,1)", [(1, 2, Decimal(2)), (2, 3, None)]))
    with pytest.raises(sg.SqlGraphError, match="quantity 'n' is NULL on the edge from 2 to 3"):
        sg.rollup(g, "id", "n")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: sg.rollup(g, "string(id)"), "must be a number, but is string"),
        (lambda g: sg.rollup(g, "cost"), "value 'cost' is not valid"),
        (lambda g: sg.hierarchy(g, output="d"), "output must be a dict"),
        (lambda g: sg.descendants(g, max_hops=-1), "max_hops must be"),
        (lambda g: sg.descendants(g, "a b"), "sources must be a list"),
        (
            lambda g: sg.descendants(g, g.edges.sparkSession.range(1).toDF("n")),
            "no column 'id' in the sources",
        ),
        (lambda g: sg.Graph.from_parents(table("id int, up int", [])), "Name the right one with parent="),
        (
            lambda g: sg.Graph.from_parents(table("id int, parent string", [])),
            "'parent' is string, 'id' is int",
        ),
    ],
)
def test_bad_arguments_start_no_job(call, message):
    g = graph(list(pairwise(range(3))))
    g.edges  # noqa: B018
    with spark_work() as work, pytest.raises(sg.SqlGraphError, match=message):
        call(g)
    assert work.jobs == 0
