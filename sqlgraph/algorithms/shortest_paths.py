"""Shortest paths from many sources.

The SQL engine relaxes the edges of a frontier, after Bellman, "On a routing problem" (1958).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, get_args

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.registry import algorithm, start_by_source
from sqlgraph.engines.arrays.blocks import BlockGraph
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.run import Run
from sqlgraph.engines.sources import Sources
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.errors import SqlGraphError, require_choice, require_count, require_flag
from sqlgraph.expressions.checking import Expression
from sqlgraph.graph import Graph, tables_of
from sqlgraph.kernels import paths as kernel
from sqlgraph.operators.summaries import Direction


@algorithm(steps="paths", shape="rows")
def shortest_paths(
    g: Graph,
    sources: Iterable[Any],
    weight: Expression | None = None,
    direction: Direction = "out",
    max_hops: int | None = None,
    paths: bool = False,
    *,
    output: str = "distance",
) -> DataFrame:
    """Find the distance from each source to each vertex that it reaches.

    Of parallel edges the lightest counts, and self loops change nothing. The SQL engine takes one round
    for each hop of the longest path. The local engine runs Dijkstra's method for each source.

    Args:
        g: The graph.
        sources: The ids to start from.
        weight: An edge column or expression, finite and not negative. By default, hops are counted.
        direction: Follow edges "out" of the source, or "in" to it as GraphX does, or "either" way.
        max_hops: Consider only paths of at most this many edges.
        paths: Add a shortest `path`, in its edges' direction. Ties go to fewer hops, then lesser ids.
        output: The name of the result column.

    Returns:
        Rows of `id`, `source` and `distance`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 2, 4], "dst": [2, 3, 1]}))
        >>> sorted(map(tuple, sg.shortest_paths(g, [1], paths=True).collect()))
        [(1, 1, 0, [1]), (2, 1, 1, [1, 2]), (3, 1, 2, [1, 2, 3])]
    """
    require_choice("direction", direction, get_args(Direction))
    require_count("max_hops", max_hops, 0, optional=True)
    require_flag("paths", paths)
    kind = T.LongType() if weight is None else T.DoubleType()
    more = {"path": T.ArrayType(tables_of(g).id_type)} if paths else {}
    run = start_by_source(g, "shortest_paths", output, kind, weight, more)
    starts = Sources(run.tables, sources)
    with run:
        if starts.run_locally(run):
            found = _search_locally(run, starts, direction, max_hops, paths)
        elif weight is None and not paths and (blocks := BlockGraph.of(run, len(starts.described))):
            found = _search_blocks(run, blocks, starts, direction, max_hops)
        else:
            found = _search(run, starts, direction, max_hops, paths)
        path = [(F.reverse("path") if direction == "in" else F.col("path")).alias("path")] if paths else []
        distance = (F.col("distance") * run.weight_unit).cast(kind)
        if run.weight_unit != 1:
            _require_finite(found.where(distance == math.inf))
        return run.rows_result(found.select("id", "source", distance.alias(output), *path))


def _require_finite(too_far: DataFrame) -> None:
    for id, source in too_far.select("id", "source").limit(1).collect():
        raise SqlGraphError(
            f"The distance from {source!r} to {id!r} is more than a double holds. Scale the weights down."
        )


def _search(run: Run, sources: Sources, direction: Direction, max_hops: int | None, paths: bool) -> DataFrame:
    run = run if paths else numbered(run)
    sources.require_in(run)
    arcs, metrics = run.arcs(direction), {"fresh": F.count_if("fresh")}
    first, program = (
        run.sql("paths/start", sources=run.with_own_ids(sources.df)),
        [sources.described, direction, max_hops, paths],
    )
    with run.progress() as progress:
        (reached,) = progress.resumed(program, metrics) or [run.checkpoint(first, metrics)]
        while reached.metrics["fresh"] and progress.steps != max_hops:
            size = reached.bytes if paths else reached.bytes * reached.metrics["fresh"] // reached.rows
            frontier = run.lookup(reached.df.where("fresh"), size)
            step = "paths/relax_traced" if paths else "paths/relax"
            reached = run.advance(
                reached, run.sql(step, arcs=arcs, reached=reached.df, frontier=frontier), metrics
            )
            progress.step(reached.metrics["fresh"], reached)
    return run.with_ids(reached.df, "id", "source")


def _search_blocks(
    run: Run, graph: BlockGraph, sources: Sources, direction: Direction, max_hops: int | None
) -> DataFrame:
    starts, found = sources.positions(graph), []
    with run.progress() as progress:
        for hops, fresh in enumerate(graph.frontiers(starts, direction)):
            ids, which = np.nonzero(fresh)
            found.append(pa.table({"id": ids, "source": starts[which], "distance": np.full(len(ids), hops)}))
            if hops:
                progress.step(len(ids))
            if hops == max_hops:
                break
    return graph.rows(pa.concat_tables(found), ["id", "source"])


def _search_locally(
    run: Run, sources: Sources, direction: Direction, max_hops: int | None, paths: bool
) -> DataFrame:
    graph = LocalGraph.of(run)
    matrix = run.prepared(
        f"lengths {direction}", lambda _: kernel.lengths(graph.size, *graph.arcs(direction))
    )
    found = []
    for source in sources.positions(graph):
        if paths or (max_hops is not None and graph.weights is not None):
            search = kernel.Search(matrix, source, max_hops)
            distances = search.distances
        else:
            distances = kernel.distances(matrix, source, np.inf if max_hops is None else max_hops)
        reached = np.flatnonzero(np.isfinite(distances))
        columns = {"id": reached, "source": np.full(len(reached), source), "distance": distances[reached]}
        found.append(pa.table(columns | ({"path": search.paths(reached)} if paths else {})))
    return graph.rows(pa.concat_tables(found), ["id", "source"], "path" if paths else None)
