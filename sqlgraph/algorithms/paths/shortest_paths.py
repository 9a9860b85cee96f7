"""Shortest paths from many sources.

The SQL engine relaxes the edges of a frontier, after Bellman, "On a routing problem" (1958).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.edge_steps import arcs
from sqlgraph.algorithms.registry import BY_SOURCE, algorithm, start_rows
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.interface import Engine, HeldGraph
from sqlgraph.engines.partitions import Partitions
from sqlgraph.engines.progress import Progress
from sqlgraph.engines.sources import BYTES_A_SOURCE, Ids, Sources
from sqlgraph.errors import SqlGraphError, require_choice, require_count, require_flag
from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.queries import Frame, Query, step
from sqlgraph.expressions.terms import Cast, value_sql
from sqlgraph.graph import Graph, tables_of
from sqlgraph.kernels import paths as kernel
from sqlgraph.operators.summaries import Direction
from sqlgraph.tables.validation import example_row

_MOST_ROUTED_SOURCES = 16  # A part holds a value for each vertex and source.


@algorithm(steps="paths", shape="rows")
def shortest_paths(
    g: Graph,
    sources: Ids,
    weight: Expression | None = None,
    direction: Direction = "out",
    max_hops: int | None = None,
    paths: bool = False,
    targets: Ids | None = None,
    *,
    output: str = "distance",
) -> DataFrame:
    """Find the distance from each source to each vertex that it reaches.

    Of parallel edges the lightest counts, and self loops change nothing. The SQL engine takes one round
    for each hop of the longest path. The local engine runs Dijkstra's method for each source.

    Args:
        g: The graph.
        sources: The ids to start from, as a list or a table.
        weight: An edge column or expression, finite and not negative. By default, hops are counted.
        direction: Follow edges "out" of the source, or "in" to it as GraphX does, or "either" way.
        max_hops: Consider only paths of at most this many edges.
        paths: Add a shortest `path`, in its edges' direction. Ties go to fewer hops, then lesser ids.
        targets: Give rows for just these ids, and stop as soon as those are certain.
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
    columns = [*BY_SOURCE, (output, kind), *[("path", T.ArrayType(tables_of(g).id_type))] * paths]
    run = start_rows(g, "shortest_paths", columns, weight, resumes=True)
    starts, goals = run.sources(sources), None if targets is None else run.sources(targets, "target")
    search = _Search(starts, goals, direction, max_hops, paths, is_weighted=weight is not None)
    with run:
        kernels = (search.in_arrays, search.in_blocks) if starts.count else ()
        found = run.compute(search.relax, *kernels, reads_ids=paths)
        path = {"path": "reverse(path)" if direction == "in" else "path"} if paths else {}
        distance = f"distance * {value_sql(run.reader.weight_unit)}"
        if run.reader.weight_unit != 1:
            _require_finite(found.where(F.expr(distance) == math.inf))
        return run.rows_result(run.selected(found, "id", "source", {"distance": Cast(distance, kind)}, path))


def _require_finite(too_far: DataFrame) -> None:
    for id, source in example_row(too_far.select("id", "source")):
        raise SqlGraphError(
            f"The distance from {source!r} to {id!r} is more than a double holds. Scale the weights down."
        )


@dataclass(frozen=True)
class _Search:
    sources: Sources
    targets: Sources | None
    direction: Direction
    max_hops: int | None
    paths: bool
    is_weighted: bool

    def relax(self, engine: Engine, graph: HeldGraph) -> Query:
        first, ways = step("paths/start", sources=graph.sources(self.sources)), arcs(graph, self.direction)
        program = [self.sources.described, self.direction, self.max_hops, self.paths]
        program += [] if self.targets is None else [self.targets.described]
        targets = None if self.targets is None else graph.sources(self.targets)
        (reached,) = engine.resumed(program, "fresh") or [engine.keep(first, "fresh")]
        name = "paths/relax_traced" if self.paths else "paths/relax"
        while reached.marked_rows and engine.progress.steps != self.max_hops:
            if self.targets is not None:
                unsettled = step(
                    "paths/unsettled", reached=reached, targets=targets, count=self.targets.count
                )
                if not engine.rows(unsettled)[0][0]:
                    break
            reached = engine.advance(
                reached, step(name, arcs=ways, reached=reached, frontier=reached.marked), "fresh"
            )
            engine.report(reached.marked_rows, reached)
        found = reached.select("id", "source", "distance", *["path"] * self.paths)
        return found if targets is None else step("paths/arrived", reached=found, targets=targets)

    def in_arrays(self, graph: LocalGraph, progress: Progress) -> DataFrame | None:
        if not graph.has_room(self.sources.count * BYTES_A_SOURCE):
            return None
        direction, max_hops, found = self.direction, self.max_hops, []
        matrix = graph.lengths(direction)
        targets = None if self.targets is None else graph.sources(self.targets)
        for source in graph.sources(self.sources):
            if self.paths or (max_hops is not None and self.is_weighted):
                search = kernel.Search(matrix, source, max_hops, targets)
                distances = search.distances
            else:
                distances = kernel.distances(
                    matrix, source, np.inf if max_hops is None else max_hops, targets
                )
            reached = (
                np.flatnonzero(np.isfinite(distances))
                if targets is None
                else targets[np.isfinite(distances[targets])]
            )
            columns = {"id": reached, "source": np.full(len(reached), source), "distance": distances[reached]}
            found.append(pa.table(columns | ({"path": search.paths(reached)} if self.paths else {})))
        return graph.rows(pa.concat_tables(found), ["id", "source"], "path" if self.paths else None)

    def in_blocks(self, engine: Engine, graph: HeldGraph, partitions: Partitions) -> Query | None:
        if self.is_weighted or self.paths or self.targets is not None:
            return None
        if (blocks := partitions.blocks(self.sources.count)) is None:
            return self._routed(engine, partitions)
        starts, found = blocks.sources(self.sources), []
        for hops, fresh in enumerate(blocks.frontiers(starts, self.direction)):
            ids, which = np.nonzero(fresh)
            found.append(pa.table({"id": ids, "source": starts[which], "distance": np.full(len(ids), hops)}))
            if hops:
                engine.report(len(ids))
            if hops == self.max_hops:
                break
        return Frame(blocks.rows(pa.concat_tables(found), ["id", "source"]))

    def _routed(self, engine: Engine, partitions: Partitions) -> Query | None:
        count = self.sources.count
        if count > _MOST_ROUTED_SOURCES:
            return None
        if (run := partitions.routed(self.direction, kernel.HopCounting(count), self.sources)) is None:
            return None
        while run.totals.any() and engine.progress.steps != self.max_hops:
            run.step(kernel.HopCounting(count, engine.progress.steps + 1))
            engine.report(int(run.totals.sum()))
        found = run.rows(f"source {self.sources.id_type.simpleString()}, distance int")
        return Frame(found).select("id", "source", "distance")
