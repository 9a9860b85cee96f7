import math
import statistics
from collections import Counter

import networkx as nx
import pytest

import sqlgraph as sg
from tests.support import bag, rows


def test_grid_and_star():
    grid = sg.grid_graph(3, 4)
    expected = [(4 * r + c, 4 * s + d) for (r, c), (s, d) in nx.grid_2d_graph(3, 4).edges]
    assert rows(grid.edges) == bag(expected)
    assert rows(grid.vertices) == bag((4 * r + c, r, c) for r in range(3) for c in range(4))
    assert rows(sg.star_graph(3).edges) == bag([(1, 0), (2, 0)])


def test_rmat_chooses_each_level_by_the_given_chances():
    edges = sg.rmat_graph(2, 5000, a=0.5, b=0.3, c=0.15).edges.collect()
    chances = {(0, 0): 0.5, (0, 1): 0.3, (1, 0): 0.15, (1, 1): 0.05}
    expected = {
        (2 * s + t, 2 * d + e): p * q for (s, d), p in chances.items() for (t, e), q in chances.items()
    }
    assert len(edges) == 20_000
    assert {pair: n / len(edges) for pair, n in bag(edges).items()} == pytest.approx(expected, abs=0.01)


def test_log_normal_degrees():
    edges = sg.log_normal_graph(2000, mu=3, sigma=0.5).edges.collect()
    logs = [math.log(degree + 0.5) for degree in Counter(src for src, _ in edges).values()]
    assert (statistics.mean(logs), statistics.stdev(logs)) == pytest.approx((3, 0.5), abs=0.04)
    assert {dst for _, dst in edges} == set(range(2000))


@pytest.mark.parametrize(
    "generate", [lambda seed: sg.rmat_graph(4, seed=seed), lambda seed: sg.log_normal_graph(9, seed=seed)]
)
def test_only_the_seed_decides(configure, generate):
    first = rows(generate(1).edges)
    configure("spark.sql.leafNodeDefaultParallelism", 5)
    assert first == rows(generate(1).edges) != rows(generate(2).edges)


def test_networkx_round_trip():
    original = nx.MultiDiGraph([("a", "b", {"w": 1.5}), ("a", "b", {"key": "k"})])
    original.add_node("alone", age=3)
    back = sg.to_networkx(sg.from_networkx(original))
    assert dict(back.nodes(data=True)) == {"a": {}, "b": {}, "alone": {"age": 3}}
    assert sorted(map(str, back.edges(data=True))) == sorted(map(str, original.edges(data=True)))


def test_undirected_networkx_graph_with_tuple_nodes():
    original = nx.Graph([((0, 0), (0, 1)), ((0, 1), (0, 1))])
    assert sorted(sg.to_networkx(sg.from_networkx(original)).edges()) == sorted(original.edges)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sg.to_networkx(sg.star_graph(4), limit=3), "more than 3 vertices.*limit="),
        (lambda: sg.from_networkx(nx.Graph([(1, "a")])), "nodes do not fit one Spark type"),
        (lambda: sg.from_networkx(nx.DiGraph([(1, 2, {"src": 0})])), "Rename that edge attribute"),
        (lambda: sg.rmat_graph(4, a=0.9), "sum to at most 1"),
        (lambda: sg.grid_graph(0, 3), "rows must be"),
        (lambda: sg.grid_graph(10**10, 10**10), "Lower rows or columns"),
        (lambda: sg.rmat_graph(39), "8,796,093,022,208 rows.*Lower scale or edge_factor"),
        (lambda: sg.star_graph(10**15), "Lower vertices"),
        (lambda: sg.log_normal_graph(10**9, mu=50), "Lower vertices, mu or sigma"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        call()
