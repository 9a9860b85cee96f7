import math

import networkx as nx
import pytest
from pytest import approx  # noqa: PT013

from sqlgraph.graphframes.examples import BeliefPropagation, Graphs
from tests.support import bag, by_id, chain, rows


def test_friends(spark):
    g = Graphs(spark).friends()
    assert (g.vertices.count(), g.edges.count()) == (6, 7)
    mutual = g.find("(a)-[e]->(b); (b)-[]->(a)").select("a.name", "a.age", "e.relationship")
    assert rows(mutual) == bag([("Bob", 36, "follow"), ("Charlie", 30, "follow")])


def test_shapes(spark):
    graphs, blob = Graphs(spark), [(0, 0), (0, 1), (1, 0), (1, 1)]
    for g, size, edges in [
        (graphs.empty(), 0, []),
        (graphs.chain(4), 4, chain(4)),
        (graphs.star(2), 3, [(0, 1), (0, 2)]),
        (graphs.twoBlobs(2), 4, [*blob, *((a + 2, b + 2) for a, b in blob), (0, 2)]),
    ]:
        assert (sorted(by_id(g.vertices)), rows(g.edges.select("src", "dst"))) == ([*range(size)], bag(edges))


@pytest.mark.engines("sql", "embedded")
def test_beliefs_on_an_ising_grid(spark):
    g = Graphs(spark).gridIsingModel(3)
    cells, grid = g.vertices.collect(), nx.Graph()
    grid.add_weighted_edges_from(g.edges.collect())
    assert nx.utils.edges_equal(grid.edges, nx.relabel_nodes(nx.grid_2d_graph(3, 3), "%d,%d".__mod__).edges)
    beliefs = dict.fromkeys(grid, 0.0)
    for colour in [0, 1] * 2:
        for cell in (cell for cell in cells if (cell.i + cell.j) % 2 == colour):
            field = cell.a + sum(edge["weight"] * beliefs[other] for other, edge in grid[cell.id].items())
            beliefs[cell.id] = 1 / (1 + math.exp(-field))
    found = BeliefPropagation.runBPwithGraphFrames(g, 2).vertices
    assert (found.columns, by_id(found)) == (["i", "j", "id", "a", "belief"], approx(beliefs))
