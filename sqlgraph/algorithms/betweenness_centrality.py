"""Betweenness centrality.

Brandes, "A faster algorithm for betweenness centrality" (2001), and Brandes and Pich, "Centrality
estimation in large networks" (2007).
"""

from __future__ import annotations

import math
from typing import Literal, get_args

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.registry import algorithm, start
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.choice import memory_budget, runs_locally
from sqlgraph.engines.progress import Progress
from sqlgraph.engines.run import Run
from sqlgraph.errors import SqlGraphError, require_choice, require_count, require_flag, require_seed
from sqlgraph.graph import Graph
from sqlgraph.kernels.betweenness import BYTES_AN_ENTRY, dependencies
from sqlgraph.kernels.sparse import pattern
from sqlgraph.storage.stored import Stored

Way = Literal["out", "either"]

_MOST_ROWS_IN_A_BATCH = 50_000_000
_MOST_ENTRIES_IN_A_LOCAL_BATCH = 1 << 21
_MOST_IN_A_LIMIT = (1 << 31) - 1
_OVERFLOW = "Some vertices have more shortest paths between them than a double can count. Take a subgraph."


@algorithm(steps="betweenness")
def betweenness_centrality(
    g: Graph,
    samples: int | None = None,
    seed: int = 0,
    *,
    direction: Way = "out",
    normalized: bool = True,
    output: str = "betweenness",
) -> DataFrame:
    """Give each vertex its share of the shortest paths between all ordered pairs of other vertices.

    Lengths are hops. Parallel edges count once, and self loops change nothing. Each source costs one
    search over the edges, so take samples on a large graph. The SQL engine searches from a batch of
    sources at once, in two rounds for each level.

    Args:
        g: The graph.
        samples: Estimate it from this many random sources. By default it is exact.
        seed: Chooses them, alike on each engine.
        direction: "either" ignores the edges' direction.
        normalized: Divide by the number of such pairs, as NetworkX does.
        output: The name of the result column.

    Returns:
        The vertices plus `betweenness`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 2], "dst": [2, 3]}))
        >>> sorted(map(tuple, sg.betweenness_centrality(g).collect()))
        [(1, 0.0), (2, 0.5), (3, 0.0)]
    """
    require_count("samples", samples, 1, optional=True)
    require_seed(seed)
    require_choice("direction", direction, get_args(Way))
    require_flag("normalized", normalized)
    with start(g, "betweenness_centrality", output, T.DoubleType()) as run, run.progress() as progress:
        add_up = _add_up_locally if runs_locally(run) else _add_up
        sample = None
        if samples is not None:
            shuffled = run.ids().orderBy(F.xxhash64(F.lit(int(seed)), "id"), "id")
            sample = run.checkpoint(shuffled.limit(min(int(samples), _MOST_IN_A_LIMIT)))
        totals, size = add_up(run, sample, direction, progress)
        totals = totals.toDF("id", "total")
        value = F.col("total") / (max((size - 1) * (size - 2), 1) if normalized else 1)
        if sample is not None:
            # A vertex lies on no path from itself, so a sampled one has been seen from one source fewer.
            own = run.lookup(sample.df.select("id", F.lit(1).alias("own")), sample.bytes)
            totals = totals.join(own, "id", "left")
            value *= (size - 1) / F.greatest(sample.rows - F.coalesce("own", F.lit(0)), F.lit(1))
        return run.vertex_result(totals.select("id", value.alias(output)))


def _add_up(run: Run, sample: Stored | None, direction: Way, progress: Progress) -> tuple[DataFrame, int]:
    arcs = run.cache(run.arcs(direction).select("src", "dst").distinct())
    ids = run.checkpoint(run.ids())
    sources, totals = sample or ids, run.checkpoint(ids.df.selectExpr("id", "0D AS total"))
    batches = min(sources.rows, math.ceil(sources.rows * ids.rows / _MOST_ROWS_IN_A_BATCH))
    for batch in range(batches):
        chosen = sources.df.where(F.pmod(F.xxhash64("id"), F.lit(batches)) == batch)
        reached = _search(run, arcs, chosen, progress)
        totals = run.advance(
            totals, run.sql("betweenness/add", totals=totals.df, reached=reached.df), using=[reached]
        )
    return totals.df, ids.rows


def _search(run: Run, arcs: DataFrame, sources: DataFrame, progress: Progress) -> Stored:
    def level(reached: Stored, depth: int) -> DataFrame:
        return run.lookup(reached.df.where(F.col("depth") == depth), reached.bytes)

    reached = run.checkpoint(
        sources.selectExpr("id", "id AS source", "0 AS depth", "1D AS paths", "0D AS dependency")
    )
    deepest, before = -1, 0
    while reached.rows > before:
        deepest, before = deepest + 1, reached.rows
        deeper = run.sql(
            "betweenness/forward", arcs=arcs, reached=reached.df, frontier=level(reached, deepest)
        )
        reached = run.advance(reached, deeper, {"most_paths": F.max("paths")})
        if math.isinf(reached.metrics["most_paths"]):
            raise SqlGraphError(_OVERFLOW)
        progress.step(reached.rows - before)
    for depth in range(deepest, 1, -1):
        owing = run.sql("betweenness/backward", arcs=arcs, reached=reached.df, deeper=level(reached, depth))
        reached = run.advance(reached, owing)
        progress.step(reached.rows)
    return reached


def _add_up_locally(
    run: Run, sample: Stored | None, direction: Way, progress: Progress
) -> tuple[DataFrame, int]:
    graph = LocalGraph.of(run)
    arcs, totals = pattern(graph.size, *graph.arcs(direction)[:2]), np.zeros(graph.size)
    sources = np.arange(graph.size) if sample is None else np.sort(graph.positions(sample.df))
    entries = min(_MOST_ENTRIES_IN_A_LOCAL_BATCH, memory_budget(run) // BYTES_AN_ENTRY)
    at_a_time = max(1, entries // (graph.size + arcs.nnz + 1))
    for first in range(0, len(sources), at_a_time):
        totals += dependencies(arcs, sources[first : first + at_a_time])
        if not np.isfinite(totals).all():
            raise SqlGraphError(_OVERFLOW)
        progress.step(min(at_a_time, len(sources) - first))
    return graph.values(totals), graph.size
