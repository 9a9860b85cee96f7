"""Lin and Cohen, "Power iteration clustering" (2010).

Each vertex starts with a random number, and takes the mean of its neighbours' again and again. The numbers
even out within a cluster long before they do between clusters.
"""

from __future__ import annotations

import math

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import types as T

from sqlgraph.algorithms.edge_steps import arcs
from sqlgraph.algorithms.learning.dice import thrown, with_luck
from sqlgraph.algorithms.registry import ID_TYPE, start_rows
from sqlgraph.engines.interface import Engine, HeldGraph, Kept
from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.queries import Query, step
from sqlgraph.expressions.terms import value_sql
from sqlgraph.graph import Graph
from sqlgraph.kernels.line_means import cluster_starts

_BINS = 1 << 16
_SIZES = {"total": "sum(abs(value))", "least": "min(value)", "greatest": "max(value)"}


def power_iteration_clusters(g: Graph, clusters: int, max_iter: int, weight: Expression | None) -> DataFrame:
    """Each vertex's `id`, and its `cluster` from 0. Direction is ignored, and each parallel edge counts."""

    def steps(engine: Engine, graph: HeldGraph) -> Query:
        ways, chances = arcs(graph, "either"), thrown(with_luck(engine, graph, 0), ["id"], {"chance": "0"})
        values = engine.keep(chances.select("id", {"value": "double(chance)"}), metrics=_SIZES)
        speeds, least_change = [math.inf, math.inf], max(1e-5 / max(values.rows, 1), 1e-8)
        while values.metrics["total"] and engine.progress.steps != max_iter:
            means = step("clustering/average", arcs=ways, values=values, total=values.metrics["total"])
            values = engine.advance(values, means, metrics=_SIZES | {"speed": "sum(abs(value - before))"})
            engine.report(values.rows)
            speeds = [speeds[1], values.metrics["speed"]]
            if abs(speeds[0] - speeds[1]) <= least_change:
                break
        return _clustered(engine, values, clusters)

    with start_rows(
        g, "power iteration clustering", [("id", ID_TYPE), ("cluster", T.IntegerType())], weight
    ) as run:
        return run.rows_result(run.compute(steps))


def _clustered(engine: Engine, values: Kept, clusters: int) -> Query:
    least, greatest = (values.metrics[name] or 0.0 for name in ("least", "greatest"))
    place = f"floor((value - {value_sql(least)}) / {value_sql(greatest - least or 1.0)} * {_BINS})"
    binned = values.select("id", {"place": place})
    counts = sorted(engine.rows(binned.grouped(["place"], {"size": "count(*)"})))
    places, sizes = np.array(counts, float).reshape(-1, 2).T
    starts = ", ".join(f"{int(start)}L" for start in [*cluster_starts(places, sizes, clusters), _BINS + 1])
    return binned.select("id", {"cluster": f"size(filter(array({starts}), start -> start <= place))"})
