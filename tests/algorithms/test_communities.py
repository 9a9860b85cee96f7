"""Label propagation, Louvain and modularity."""

import statistics
from collections import Counter, defaultdict

import networkx as nx
import pytest

import sqlgraph as sg
from tests.support import by_id, graph, graph_from, in_id_order, multigraph, table


@pytest.mark.spark_free
def test_label_ties(engine):
    g = graph([(1, 2), (2, 3), (3, 1)], engine=engine)
    assert [in_id_order(sg.label_propagation(g, steps)) for steps in (1, 5)] == [[2, 1, 1], [1, 1, 1]]


@pytest.mark.in_ci(text_ids=True)
@pytest.mark.spark_free
@pytest.mark.parametrize("text_ids", [False, True])
def test_weighted_labels_agree_with_a_plain_loop(engine, text_ids):
    model = multigraph(7, text_ids, 20, 2)
    labels = {id: id for id in model.ids}
    for _ in range(2):
        votes = defaultdict(Counter)
        for src, dst, weight in model.edges:
            votes[src][labels[dst]] += weight
            votes[dst][labels[src]] += weight
        labels |= {id: min(heard, key=lambda label: (-heard[label], label)) for id, heard in votes.items()}
    assert by_id(sg.label_propagation(model.graph(engine=engine), 2, "weight")) == labels


@pytest.mark.spark_free
def test_rounding_does_not_break_a_tie(engine):
    g = graph([(1, 9, 0.3), (2, 9, 0.1), (2, 9, 0.2), (5, 6, 0.0)], engine=engine)
    assert in_id_order(sg.label_propagation(g, 1, "weight")) == [9, 9, 5, 6, 1]


@pytest.mark.spark_free
def test_whole_weights_never_tie_unless_they_are_equal(engine):
    edges = table("src bigint, dst bigint, cents bigint", [(1, 9, 10**12), (2, 9, 10**12 + 1)])
    assert by_id(sg.label_propagation(graph_from(None, edges), 1, "cents"))[9] == 2


def groups(labels):
    members = defaultdict(set)
    for id, label in labels.items():
        members[label].add(id)
    return members


def check_louvain(reference, engine, **arguments):
    g = graph(
        [(*edge[:2], float(edge[2])) for edge in reference.edges(data="weight", default=1)], engine=engine
    )
    found = groups(by_id(sg.louvain(g, "weight", **arguments)))
    assert all(label == min(ids) and nx.is_connected(reference.subgraph(ids)) for label, ids in found.items())
    resolution = arguments.get("resolution", 1)
    theirs = [
        nx.community.louvain_communities(reference, resolution=resolution, seed=seed) for seed in range(3)
    ]
    ours, *others = (
        nx.community.modularity(reference, c, resolution=resolution) for c in [found.values(), *theirs]
    )
    assert ours >= 0.98 * statistics.median(others)


@pytest.mark.spark_free
@pytest.mark.parametrize(
    "reference",
    [
        nx.karate_club_graph(),
        nx.convert_node_labels_to_integers(nx.les_miserables_graph()),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30)),
        nx.barabasi_albert_graph(1000, 3, seed=1),
        nx.planted_partition_graph(10, 30, 0.3, 0.03, seed=1),
    ],
    ids=["karate", "miserables", "grid", "hubs", "planted"],
)
@pytest.mark.engines("sql", "local")
def test_louvain_is_as_good_as_networkxs(engine, reference):
    check_louvain(reference, engine)


@pytest.mark.spark_free
@pytest.mark.parametrize("seed", range(1, 6))
def test_louvain_needs_no_lucky_seed(seed):
    check_louvain(nx.karate_club_graph(), "local", seed=seed)


@pytest.mark.in_ci
@pytest.mark.spark_free
def test_louvain_with_a_resolution(engine):
    check_louvain(nx.ring_of_cliques(4, 3), engine, resolution=0.5, seed=3)


@pytest.mark.in_ci
@pytest.mark.engines("sql", "embedded")
def test_modularity_agrees_with_networkx():
    model = multigraph(2, size=20, density=2)
    reference = nx.empty_graph(model.ids, nx.MultiGraph)
    reference.add_weighted_edges_from(model.edges)
    g, communities = (
        model.graph().map_vertices(part="pmod(id, 3)"),
        groups({id: id % 3 for id in model.ids}).values(),
    )
    assert sg.modularity(g, "part", "weight", 1.5) == pytest.approx(
        nx.community.modularity(reference, communities, resolution=1.5)
    )
    with pytest.raises(sg.SqlGraphError, match="'part' of the vertices holds NULL"):
        sg.modularity(g.map_vertices(part="nullif(part, 1)"), "part")
