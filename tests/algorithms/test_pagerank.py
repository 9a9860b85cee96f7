import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from pyspark.sql import functions as F
from pytest import approx  # noqa: PT013

import sqlgraph as sg
from benchmarks.graphx import as_dict
from tests.platforms import CLASSIC
from tests.support import Multigraph, by_id, dtypes, graph, in_id_order, multigraph, multigraphs, table


def graphx_ranks(g, **arguments):
    return in_id_order(sg.pagerank(g, iterations=10, variant="graphx", **arguments))


@pytest.mark.in_ci
@pytest.mark.spark_free
def test_sinks_in_the_graphx_variant(engine):
    g = graph([(1, 2)], engine=engine)
    assert graphx_ranks(g) == approx([0.701754, 1.298246], abs=1e-6)
    assert graphx_ranks(g, sources=[1]) == approx([0.540541, 0.459459], abs=1e-6)


@pytest.mark.spark_free
def test_parallel_edges_count_like_a_weight(engine):
    expected = approx([0.779221, 1.220779, 1.0], abs=1e-6)
    assert graphx_ranks(graph([(1, 2), (1, 2), (1, 3)], engine=engine)) == expected
    assert graphx_ranks(graph([(1, 2, 2.0), (1, 3, 1.0)], engine=engine), weight="weight") == expected


def networkx_ranks(model, damping, weight=None, sources=None):
    restarts = sources and dict.fromkeys(sources, 1)
    return nx.pagerank(model.networkx(), damping, restarts, max_iter=1000, tol=1e-15, weight=weight)


@pytest.mark.spark_free
@settings(max_examples=10)
@given(multigraphs())
def test_local_engine_agrees_with_networkx(model):
    for arguments in ({}, {"weight": "weight", "sources": model.ids[1:3]}):
        ranks = by_id(sg.pagerank(model.graph(engine="local"), tol=1e-13, max_iter=500, **arguments))
        assert ranks == approx(networkx_ranks(model, 0.85, **arguments), abs=1e-11)


@settings(max_examples=2)
@given(multigraphs(density=2))
def test_sql_engine_agrees_with_networkx(model):
    arguments = {"damping": 0.3, "weight": "weight", "sources": model.ids[1:3]}
    ranks = by_id(sg.pagerank(model.graph(engine="sql"), tol=1e-6, **arguments))
    assert ranks == approx(networkx_ranks(model, **arguments), abs=1e-6)


@pytest.mark.only_on("classic")
@pytest.mark.parametrize("stop", [{"iterations": 4}, {"tol": 0.05}], ids=["iterations", "tol"])
@pytest.mark.parametrize("personalised", [False, True])
@settings(max_examples=1)
@given(model=multigraphs(text_ids=False, size=25, density=2))
def test_agrees_with_graphx(spark, tmp_path, stop, personalised, model):
    source = model.edges[0][0] if personalised else None
    expected = as_dict(model.graphx(spark, tmp_path).pagerank(source=source, **stop), float)
    for engine in ("sql", "local"):
        g = graph(model.edges, engine=engine)
        ranks = sg.pagerank(g, variant="graphx", sources=[source] if personalised else None, **stop)
        assert by_id(ranks) == approx(expected, rel=1e-9)


def test_engines_take_the_same_steps_with_no_broadcasts():
    model, steps, ranks = multigraph(3, text_ids=True), {"sql": [], "local": []}, {}
    for engine, taken in steps.items():
        g = model.graph(engine=engine, broadcast_max_bytes=0, on_superstep=taken.append)
        ranks[engine] = by_id(sg.pagerank(g, tol=0.05, weight=F.col("weight") + 1))
    assert ranks["sql"] == approx(ranks["local"], rel=1e-9)
    assert len(steps["sql"]) == len(steps["local"]) > 1


@pytest.mark.spark_free
def test_max_iter_warns_but_iterations_does_not(engine):
    g = graph([(1, 2), (2, 3)], engine=engine)
    with pytest.warns(sg.NotConvergedWarning):
        capped = by_id(sg.pagerank(g, max_iter=2))
    assert by_id(sg.pagerank(g, iterations=2, max_iter=1, tol=10)) == approx(capped)


@pytest.mark.spark_free
def test_a_vertex_whose_edges_weigh_nothing_is_a_sink(engine):
    ranks = sg.pagerank(graph([(1, 2, 0.0)], engine=engine), weight="weight", iterations=2)
    assert in_id_order(ranks) == approx([0.5, 0.5])


@pytest.mark.spark_free
def test_no_edges(engine):
    assert in_id_order(sg.pagerank(graph([], [1, 2, 3], engine=engine))) == approx([1 / 3] * 3)
    empty = sg.pagerank(graph([], engine=engine))
    assert (dtypes(empty), empty.collect()) == ([("id", "bigint"), ("pagerank", "double")], [])


def test_name_clash(engine):
    g = sg.Graph(table("id bigint, PageRank string", [(1, "mine")]), graph([(1, 1)]).edges)
    with pytest.raises(sg.SqlGraphError, match="output="):
        sg.pagerank(g)
    assert sg.pagerank(g.with_options(engine=engine), output="rank").collect() == [(1, "mine", 1.0)]


@pytest.mark.in_ci(weight=None)
@pytest.mark.parametrize("weight", [-1.0, None, float("nan"), float("inf")])
def test_bad_weight_names_its_edge(engine, weight):
    with pytest.raises(sg.SqlGraphError, match="on the edge from 2 to 3"):
        sg.pagerank(graph([(1, 2, 1.0), (2, 3, weight)], engine=engine), weight="weight")


@pytest.mark.spark_free
def test_unknown_source(engine):
    with pytest.raises(sg.SqlGraphError, match="source 9 is not a vertex"):
        sg.pagerank(graph([(1, 2)], engine=engine), sources=[1, 9])


@pytest.mark.spark_free
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"damping": 1.5}, "damping must be a number from 0 to 1"),
        ({"tol": float("nan")}, "tol must be"),
        ({"damping": 1, "variant": "graphx"}, "drain away"),
        ({"damping": 1, "variant": "graphx", "iterations": 2}, "drain away"),
        ({"iterations": -1}, "iterations must be"),
        ({"variant": "graphX"}, "Did you mean 'graphx'"),
        ({"weight": "wieght"}, "The edges have 'src', 'dst'"),
        ({"sources": []}, "one or more vertex ids"),
        ({"sources": ["1"]}, "type bigint"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.pagerank(graph([(1, 2)]), **arguments)


@pytest.mark.only_on(*CLASSIC)
@pytest.mark.parametrize("weight", [None, pytest.param("weight", marks=pytest.mark.wide)])
def test_steps_that_share_a_query_on_a_graph_with_no_sink(weight):
    edges = [(0, 1, 1.0), (1, 2, 3.0), (1, 0, 0.5), (2, 2, 1.0), (2, 0, 2.0), (3, 0, 1.0), (1, 2, 1.0)]
    google = nx.google_matrix(Multigraph([], edges).networkx(), weight=weight)
    expected = np.full(4, 1 / 4) @ np.linalg.matrix_power(google, 6)
    found = sg.pagerank(graph(edges, engine="sql"), iterations=6, weight=weight)
    assert in_id_order(found) == pytest.approx(expected, rel=1e-9)


def test_a_weight_that_is_no_number():
    with pytest.raises(sg.SqlGraphError, match="must be a number"):
        sg.pagerank(graph([(1, 2)]), weight="'heavy'")
