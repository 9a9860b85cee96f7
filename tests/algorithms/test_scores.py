"""Closeness, eigenvectors, similarity, walks and embeddings."""

import math
from collections import Counter
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest

import sqlgraph as sg
from tests.support import bag, by_id, chain, graph, multigraph, rows


def summed(model):
    result = nx.DiGraph()
    result.add_nodes_from(model.ids)
    for src, dst, weight in model.edges:
        result.add_edge(src, dst, weight=result.get_edge_data(src, dst, {"weight": 0})["weight"] + weight)
    return result


@pytest.mark.in_ci(direction="out")
@pytest.mark.spark_free
@pytest.mark.parametrize(
    ("direction", "weight", "harmonic"),
    [
        ("in", None, False),
        ("out", "weight", True),
        ("either", "weight", False),
    ],
)
def test_closeness(engine, direction, weight, harmonic):
    model = multigraph(3, text_ids=harmonic, size=12, density=1.3)
    reference = model.networkx()
    both = nx.MultiDiGraph([*reference.edges(data=True), *reference.reverse().edges(data=True)])
    both.add_nodes_from(reference)
    reference = {"in": reference, "out": reference.reverse(), "either": both}[direction]
    expected = (nx.harmonic_centrality if harmonic else nx.closeness_centrality)(reference, distance=weight)
    assert by_id(
        sg.closeness_centrality(model.graph(engine=engine), direction, weight, harmonic)
    ) == pytest.approx(expected)


@pytest.mark.spark_free(engine="local")
def test_sampled_closeness_is_exact_where_all_distances_are_equal(engine):
    g = graph(list(permutations(range(6), 2)), engine=engine)
    assert by_id(sg.closeness_centrality(g, harmonic=True, samples=2)) == pytest.approx(
        dict.fromkeys(range(6), 5)
    )


@pytest.mark.in_ci
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_sources_in_several_batches(monkeypatch):
    monkeypatch.setattr("sqlgraph.algorithms.centrality.sampling.MOST_ROWS_IN_A_BATCH", 5)
    expected = nx.closeness_centrality(nx.DiGraph(chain(3)))
    assert by_id(sg.closeness_centrality(graph(chain(3)))) == pytest.approx(expected)


@pytest.mark.engines("sql", "embedded")
def test_eigenvector_centrality(seed):
    model = multigraph(seed, size=6, density=8)
    found = sg.eigenvector_centrality(model.graph(), weight="weight * 1e-9", tol=1e-4)
    assert by_id(found) == pytest.approx(
        nx.eigenvector_centrality(summed(model), 1000, 1e-12, weight="weight"), abs=1e-4
    )


@pytest.mark.in_ci(seed=1)
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_hits(seed):
    model = multigraph(seed, size=6, density=8)
    found, (hubs, authorities) = sg.hits(model.graph(), "weight", tol=1e-4), nx.hits(summed(model))
    assert by_id(found, "hub") == pytest.approx(hubs, abs=1e-4)
    assert by_id(found, "authority") == pytest.approx(authorities, abs=1e-4)


@pytest.mark.spark_free
@pytest.mark.engines("local")
def test_an_eigenvector_that_does_not_settle():
    with pytest.warns(sg.NotConvergedWarning, match="max_iter=5"):
        sg.eigenvector_centrality(graph(chain(40)), max_iter=5)


@pytest.mark.spark_free
@pytest.mark.engines("local")
@pytest.mark.parametrize(
    ("edges", "direction"),
    [([(1, 2, 1.0), (2, 1, 1.0), (3, 4, 1e4)], "in"), ([(1, 1, 1.0), (1, 2, 1.0)], "either")],
)
def test_an_eigenvector_beside_a_heavy_edge_or_a_loop(edges, direction):
    (reference := nx.DiGraph() if direction == "in" else nx.Graph()).add_weighted_edges_from(edges)
    expected = nx.eigenvector_centrality(reference, 1000, 1e-12, weight="weight")
    assert by_id(sg.eigenvector_centrality(graph(edges), direction, "weight")) == pytest.approx(
        expected, abs=1e-5
    )


def test_an_undirected_graph_with_a_self_loop_agrees_with_networkx():
    reference = nx.Graph([(0, 0), (0, 1), (1, 2), (2, 3), (3, 1), (3, 4)])
    g = sg.from_networkx(reference)
    for found, expected in [
        (sg.eigenvector_centrality(g), nx.eigenvector_centrality(reference, 1000, 1e-12)),
        (sg.eigenvector_centrality(g, "either"), nx.eigenvector_centrality(reference, 1000, 1e-12)),
        (
            sg.betweenness_centrality(g, normalized=False),
            nx.betweenness_centrality(reference, normalized=False),
        ),
        (sg.betweenness_centrality(g, direction="either"), nx.betweenness_centrality(reference)),
        (sg.closeness_centrality(g), nx.closeness_centrality(reference)),
        (sg.pagerank(g), nx.pagerank(reference, tol=1e-12)),
        (sg.hits(g), nx.hits(reference)[1]),
    ]:
        assert by_id(found) == pytest.approx(expected, abs=1e-5)


@pytest.mark.in_ci(seed=1, metric="adamic_adar")
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize("metric", ["jaccard", "overlap", "adamic_adar"])
def test_similarity(seed, metric):
    model = multigraph(seed, size=16, density=2)
    simple = nx.Graph((src, dst) for src, dst, _ in model.edges if src != dst)
    pairs = [(a, b) for a, b in permutations(simple, 2) if set(simple[a]) & set(simple[b])]
    scores = {
        "jaccard": nx.jaccard_coefficient(simple, pairs),
        "adamic_adar": nx.adamic_adar_index(simple, pairs),
        "overlap": (
            (a, b, len(set(simple[a]) & set(simple[b])) / min(len(simple[a]), len(simple[b])))
            for a, b in pairs
        ),
    }[metric]
    ordered = sorted(scores, key=lambda row: (-round(row[2], 9), row[1]))
    expected = {
        (a, b): score for id in simple for a, b, score in [row for row in ordered if row[0] == id][:3]
    }
    found = sg.similarity(model.graph(), metric, 3).collect()
    assert {(a, b): score for a, b, score in found} == pytest.approx(expected, rel=1e-9)


@pytest.mark.spark_free
@pytest.mark.engines("local")
def test_similarity_beside_a_hub():
    g = graph([*((id, 0) for id in range(1, 101)), (1, -1), (2, -1), (2, -2)], max_pairs=1000)
    with pytest.raises(
        sg.SqlGraphError, match=r"9,902 pairs.*shared by 100 vertices.*max_degree=.*max_pairs"
    ):
        sg.similarity(g, direction="out")
    assert rows(sg.similarity(g, top_k=None, max_degree=99, direction="out")) == bag(
        [(1, 2, 0.5), (2, 1, 0.5)]
    )


@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_walks_follow_edges_until_there_is_none(seed):
    model = multigraph(seed, text_ids=True, size=12, density=1.5)
    found, reference = sg.random_walks(model.graph(), 3, 2, seed=seed).collect(), model.networkx()
    assert sorted(row[:2] for row in found) == [(id, number) for id in model.ids for number in range(2)]
    for id, _, walk in found:
        assert (walk[0], nx.is_path(reference, walk)) == (id, True)
        assert len(walk) == 4 or (len(walk) < 4 and not reference.out_degree(walk[-1]))


@pytest.mark.spark_free
@pytest.mark.engines("local")
def test_steps_are_chosen_by_weight_and_independently():
    weights = {0: 1.0, 1: 2.0, 2: 5.0, 3: 0.0}
    g = graph(
        [(src, dst, weight / 2) for src in range(3) for dst, weight in weights.items() for _ in range(2)]
    )
    walks = [row.walk for row in sg.random_walks(g, 5, 1000, "weight", sources=[0, 1]).collect()]
    counts = Counter(pair for walk in walks for pair in pairwise(walk[1:]))
    expected = {(a, b): 8000 * weights[a] * weights[b] / 64 for a in range(3) for b in range(3)}
    assert counts.keys() == expected.keys()
    assert all(abs(counts[pair] - mean) < 5 * math.sqrt(mean) for pair, mean in expected.items())


@pytest.mark.spark_free
@pytest.mark.engines("local")
def test_walks_restart_by_chance_and_at_a_dead_end():
    found = sg.random_walks(graph([(0, 1), (1, 2)]), 3, 1000, sources=[0], restart=0.25).collect()
    counts = Counter(pair for row in found for pair in pairwise(row.walk))
    assert counts.keys() == {(0, 0), (0, 1), (1, 0), (1, 2), (2, 0)}
    for id in (0, 1):
        assert counts[id, 0] / (counts[id, 0] + counts[id, id + 1]) == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize(
    "function",
    [lambda g, seed: sg.random_walks(g, 3, 2, "weight", seed), lambda g, seed: sg.embeddings(g, 20, seed)],
)
def test_the_seed_alone_decides(function):
    model = multigraph(4, text_ids=True, size=12, density=2.5)
    shuffled = graph(model.edges[::-1], model.listed, "string", engine="sql", partitions=3)
    assert (
        rows(function(model.graph(), -7)) == rows(function(shuffled, -7)) != rows(function(model.graph(), 8))
    )


@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_embeddings_are_projections_of_the_powers_of_the_graph(seed):
    """Random projections keep angles, so those of the exact vectors are the reference."""
    model, dimensions = multigraph(seed, size=12, density=1), {1: 48, 2: 64, 3: 400}[seed]
    links = nx.to_numpy_array(model.networkx(), model.ids, weight=None)

    def at_length_one(vectors):
        return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)

    powers = [np.eye(len(links))]
    for _ in range(3):
        powers.append(at_length_one((links + links.T) @ powers[-1]))
    exact, found = at_length_one(powers[2] + powers[3]), by_id(sg.embeddings(model.graph(), dimensions, seed))
    vectors = np.array([found[id] for id in model.ids])
    assert vectors.shape == (len(links), dimensions)
    assert np.linalg.norm(vectors, axis=1) == pytest.approx(np.linalg.norm(exact, axis=1))
    assert vectors @ vectors.T == pytest.approx(exact @ exact.T, abs=3.5 / math.sqrt(dimensions))
