"""Strong components, triangles, clustering, cores and betweenness."""

import networkx as nx
import pytest
from hypothesis import given, settings
from pytest import approx  # noqa: PT013

import sqlgraph as sg
from benchmarks.graphx import as_dict
from tests.support import by_id, dtypes, graph, in_id_order, multigraph, multigraphs, spark_work


def simple(model):
    result = nx.Graph(model.networkx())
    result.remove_edges_from(list(nx.selfloop_edges(result)))
    return result


def strong(model):
    return {id: min(part) for part in nx.strongly_connected_components(model.networkx()) for id in part}


def directed_clustering(model):
    """Graphalytics' definition, which is not NetworkX's."""
    arcs, neighbours = {edge[:2] for edge in model.edges}, simple(model)
    pairs = {id: [(a, b) for a in neighbours[id] for b in neighbours[id] if a != b] for id in model.ids}
    return {id: sum(pair in arcs for pair in pairs[id]) / max(len(pairs[id]), 1) for id in pairs}


CASES = {
    "strong": (sg.strongly_connected_components, strong, 1.6),
    "triangles": (sg.triangle_count, lambda model: nx.triangles(simple(model)), 5),
    "clustering": (sg.clustering_coefficient, lambda model: nx.clustering(simple(model)), 5),
    "directed": (lambda g: sg.clustering_coefficient(g, directed=True), directed_clustering, 5),
    "core": (sg.k_core, lambda model: nx.core_number(simple(model)), 2.2),
    "betweenness": (
        sg.betweenness_centrality,
        lambda m: nx.betweenness_centrality(nx.DiGraph(m.networkx())),
        4,
    ),
}


@pytest.mark.in_ci(case=CASES.keys() - {"clustering"}, text_ids=False)
@pytest.mark.spark_free
@pytest.mark.parametrize("text_ids", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_agrees_with_networkx(engine, case, text_ids):
    compute, reference, density = CASES[case]
    model = multigraph(3 + text_ids, text_ids, 18, density)
    expected = reference(model)
    assert len(set(expected.values())) > 2
    found = by_id(compute(model.graph(engine=engine, broadcast_max_bytes=0 if text_ids else 1 << 20)))
    assert found == (expected if case == "strong" else approx(expected, rel=1e-9))


@pytest.mark.only_on("classic")
@settings(max_examples=1)
@given(model=multigraphs(text_ids=False, size=15, density=2.5))
def test_agrees_with_graphx(spark, tmp_path, model):
    g, graphx = graph(model.edges), model.graphx(spark, tmp_path)
    assert by_id(sg.triangle_count(g)) == as_dict(graphx.triangles(), int)
    assert by_id(sg.strongly_connected_components(g)) == as_dict(graphx.strong_components(), int)


@pytest.mark.spark_free
def test_triangles_in_a_multigraph(engine):
    g = graph([(1, 2), (2, 1), (2, 3), (3, 1), (3, 1), (1, 1)], [1, 2, 3, 4], engine=engine)
    assert in_id_order(sg.triangle_count(g)) == [1, 1, 1, 0]


def test_cycles_that_share_their_least_ancestor_and_descendant():
    cycles = [(1, 2), (2, 1), (3, 4), (4, 3), (5, 6), (6, 5), (7, 8), (8, 7)]
    g = graph([*cycles, (1, 5), (5, 7), (7, 3)], engine="sql", checkpoint_every=3)
    assert in_id_order(sg.strongly_connected_components(g)) == [1, 1, 3, 3, 5, 5, 7, 7]


def test_a_hub_causes_no_quadratic_work():
    leaves = 3000
    rim = [(id, id + 1) for id in range(1, leaves)]
    wheel = graph([*rim, *((0, id) for id in range(1, leaves + 1))], engine="sql", broadcast_max_bytes=0)
    with spark_work() as work:
        assert by_id(sg.triangle_count(wheel))[0] == leaves - 1
    assert work.shuffled_rows < 30 * leaves


def test_sampled_betweenness_is_scaled_and_alike_on_both_engines():
    edges = [(id, (id + 1) % 6) for id in range(6)]
    arguments = {"samples": 2, "seed": 5, "direction": "either", "normalized": False}
    sql, local = (
        by_id(sg.betweenness_centrality(graph(edges, engine=e), **arguments)) for e in ("sql", "local")
    )
    cycle = nx.Graph(edges).to_directed()
    assert sql == approx(local) != nx.betweenness_centrality(cycle, normalized=False)
    # Among so many seeds, NetworkX draws every pair of sources.
    assert approx(sql) in [nx.betweenness_centrality(cycle, 2, False, seed=seed) for seed in range(200)]


ALONE = {
    "strong": (sg.strongly_connected_components, 1),
    "clustering": (sg.clustering_coefficient, 0.0),
    "core": (sg.k_core, 0),
    "betweenness": (lambda g: sg.betweenness_centrality(g, 3), 0.0),
    "labels": (lambda g: sg.label_propagation(g, 2), 1),
    "louvain": (sg.louvain, 1),
}


@pytest.mark.spark_free(name=ALONE.keys() - {"betweenness"})
@pytest.mark.parametrize("name", ALONE)
def test_no_edges(engine, name):
    compute, alone = ALONE[name]
    one, none = compute(graph([], [1], engine=engine)), compute(graph([], engine=engine))
    assert (one.collect(), none.collect(), dtypes(none)) == ([(1, alone)], [], dtypes(one))


def test_strong_components_with_too_few_dead_ends_to_trim():
    cycles = [edge for id in range(2, 62, 2) for edge in ((id, id + 1), (id + 1, id))]
    edges = [*cycles, (0, 2), (0, 4), (3, 4), (5, 1), (7, 1)]
    expected = {id: min(ids) for ids in nx.strongly_connected_components(nx.DiGraph(edges)) for id in ids}
    assert by_id(sg.strongly_connected_components(graph(edges, engine="sql"))) == expected
