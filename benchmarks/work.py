"""Each piece of work as sqlgraph and GraphX do it, and how their answers are read and checked."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from pyspark.sql import functions as F

import sqlgraph as sg
from benchmarks import by_hand, graphx
from benchmarks.graphx import GraphX
from sqlgraph.spark import machine
from sqlgraph.spark.transfer.arrow import to_arrow


def by_key(result, graph):
    *keys, value = result.columns
    return to_arrow(result).to_pandas().set_index(keys)[value]


def loaded(spark, given, engine):
    """Outgrown is auto with room for a tenth of the edges, and routed with a third."""
    share = {"outgrown": 10, "routed": 3}.get(engine)
    options = {"local_max_edges": given.edges // share} if share else {"engine": engine}
    return sg.Graph.from_edges(spark.read.parquet(given.table)).with_options(**options)


@dataclass(frozen=True)
class Work:
    ours: Callable
    """From a Graph and the input's sources."""
    theirs: Callable | None = None
    """From a GraphX and the same."""
    their_answer: Callable | None = None
    """None where GraphX is no reference. Then our engines must agree with each other."""
    our_answer: Callable = by_key
    load: Callable = lambda spark, path: GraphX(spark, path, machine.cores())
    give_up_after: int | None = None
    """Seconds to wait for GraphX, where hubs make its work quadratic. It then runs once, and last."""


def _values(kind):
    return lambda vertices: pd.Series(graphx.as_dict(vertices, kind))


def _fit(model, graph):
    """The two start from different random factors, so ours is checked against the ratings instead."""
    rows = sg.predict_ratings(model, graph.edges)
    error, spread = rows.agg(F.avg(F.pow(rows.rating - rows.prediction, 2)), F.var_pop("rating")).first()
    if not error < spread / 2:
        raise SystemExit(f"SVD++ leaves a squared error of {error}, where the mean rating leaves {spread}.")


def _communities(found, graph):
    """A heuristic has no one answer, so it must come near NetworKit's modularity."""
    rows = to_arrow(graph.edges)
    ends = [rows[end].to_numpy() for end in ("src", "dst")]
    own, theirs = sg.modularity(graph.join_vertices(found), "community"), by_hand.best_modularity(*ends)
    if own < 0.9 * theirs:
        raise SystemExit(f"Louvain reaches a modularity of {own}, and NetworKit {theirs}.")


def _pagerank_by_pregel(graph, sources):
    """GraphX's static PageRank, as a user would write it."""
    return graph.join_vertices(graph.degrees(), out_degree="other.out_degree").pregel(
        state={"rank": "1D"},
        to_dst="src.rank / src.out_degree",
        agg="sum(msg)",
        update={"rank": "0.15 + 0.85 * coalesce(msg, 0)"},
        update_all=True,
        iterations=10,
    )


def _rescaled(result, graph):
    ranks = by_key(result.select("id", "rank"), graph)
    return ranks / ranks.mean()


WORK = {
    "components": Work(
        lambda g, _: sg.connected_components(g),
        lambda g, _: g.components(),
        _values(int),
    ),
    "pagerank": Work(
        lambda g, _: sg.pagerank(g, iterations=10, variant="graphx"),
        lambda g, _: g.pagerank(iterations=10),
        _values(float),
    ),
    "standard": Work(
        lambda g, _: sg.pagerank(g, iterations=10), lambda g, _: g.pagerank(iterations=10), None
    ),
    "default": Work(lambda g, _: sg.pagerank(g)),
    "louvain": Work(lambda g, _: sg.louvain(g), our_answer=_communities),
    "cores": Work(lambda g, _: sg.k_core(g)),
    "clustering": Work(lambda g, _: sg.clustering_coefficient(g)),
    "betweenness": Work(lambda g, _: sg.betweenness_centrality(g, by_hand.SAMPLES)),
    "pregel": Work(
        _pagerank_by_pregel,
        lambda g, _: g.pagerank(iterations=10),
        _values(float),
        _rescaled,
    ),
    "distances": Work(
        lambda g, sources: sg.shortest_paths(g, sources, direction="in"),
        GraphX.distances_to,
        lambda vertices: pd.Series(graphx.distances(vertices)),
    ),
    "personalized": Work(
        lambda g, sources: sg.personalized_pagerank(g, sources, iterations=10, variant="graphx"),
        lambda g, sources: g.personalized_pagerank(sources, 10),
        None,
    ),
    "triangles": Work(lambda g, _: sg.triangle_count(g), lambda g, _: g.triangles(), _values(int)),
    "strong": Work(
        lambda g, _: sg.strongly_connected_components(g),
        lambda g, _: g.strong_components(),
        _values(int),
    ),
    "labels": Work(
        lambda g, _: sg.label_propagation(g, 5),
        lambda g, _: g.label_propagation(5),
        None,
        give_up_after=120,
    ),
    "svd": Work(
        lambda g, _: sg.svd_plus_plus(g, rank=10, iterations=5),
        lambda given, _: graphx.svd_plus_plus(*given, rank=10, iterations=5),
        None,
        _fit,
        load=lambda spark, path: (spark, path),
    ),
}
