"""Independent sets, and a given number of clusters."""

import itertools

import networkx as nx
import pytest
from pyspark.sql import functions as F

import sqlgraph as sg
from tests.support import by_id, graph, multigraph, table


@pytest.mark.in_ci(seed=1)
@pytest.mark.engines("sql", "embedded")
def test_the_set_is_the_one_that_taking_turns_gives(seed):
    model = multigraph(seed, text_ids=seed == 2, size=30, density=2)
    g, ties, expected = model.graph(), nx.Graph(model.networkx()), set()
    for (id,) in g.vertices.select("id").orderBy(F.expr(f"xxhash64({seed}L, id)")).collect():
        if expected.isdisjoint(ties[id]):
            expected.add(id)
    assert by_id(sg.maximal_independent_set(g, seed)) == {id: id in expected for id in ties}
    assert nx.is_dominating_set(ties, expected)


@pytest.mark.in_ci(seed=1)
@pytest.mark.engines("sql", "embedded")
def test_cliques_fall_apart_at_their_light_edge(seed):
    cliques = [range(6), range(10, 16)]
    edges = [(*pair, 1.0) for clique in cliques for pair in itertools.combinations(clique, 2)]
    g = sg.Graph(
        table("id bigint", [(99,)]),
        table("src bigint, dst bigint, w double", [*edges, (0, 10, 0.01), (0, 98, 0.0)]),
        dangling="keep",
    )
    found = by_id(sg.power_iteration_clustering(g, 2, 4, "w", seed))
    assert sorted(tuple({found[id] for id in clique}) for clique in cliques) == [(0,), (1,)]
    assert found[98] is found[99] is None


@pytest.mark.sample("oldest")
@pytest.mark.engines("local")
def test_luck_needs_no_new_pyarrow():
    assert sorted(by_id(sg.maximal_independent_set(graph([(1, 2)]))).values()) == [False, True]


@pytest.mark.engines("local")
def test_the_embedded_engine_hashes_text_as_spark_does():
    g = graph([("a", "é" * 40), ("a", "")], id_type="string")
    hashes = g.pregel(
        {"hash": "xxhash64(id)"}, "1", agg="min(msg)", update={"hash": "hash"}, max_iter=1, until="TRUE"
    )
    assert by_id(hashes) == by_id(g.vertices.selectExpr("id", "xxhash64(id)"))


@pytest.mark.spark_free
@pytest.mark.parametrize("luck", range(3))
def test_the_two_sides_of_a_bipartite_part_stay_together(luck):
    squares = [(first + at, first + (at + 1) % 4) for first in (0, 4) for at in range(4)]
    found = by_id(sg.power_iteration_clustering(graph(squares), 2, seed=luck))
    assert [found[id] for id in range(8)] in ([0] * 4 + [1] * 4, [1] * 4 + [0] * 4)


@pytest.mark.spark_free
def test_a_graph_with_no_edge():
    g = graph([], [1, 2])
    assert by_id(sg.maximal_independent_set(g)) == {1: True, 2: True}
    assert by_id(sg.power_iteration_clustering(g, 3)) == {1: None, 2: None}


@pytest.mark.spark_free
@pytest.mark.parametrize(("arguments", "name"), [((0,), "clusters"), ((2, 0), "iterations")])
def test_a_count_of_none_is_refused(arguments, name):
    with pytest.raises(sg.SqlGraphError, match=name):
        sg.power_iteration_clustering(graph([(1, 2)]), *arguments)
