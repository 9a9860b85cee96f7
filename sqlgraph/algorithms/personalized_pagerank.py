"""Personalized PageRank for many sources at once, by power iteration.

Jeh and Widom, "Scaling personalized web search" (2003).
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.pagerank import Variant, check_walk
from sqlgraph.algorithms.pagerank_steps import ClientWalk, client_walk
from sqlgraph.algorithms.registry import algorithm, start_by_source
from sqlgraph.engines.loop import Loop
from sqlgraph.engines.run import Run
from sqlgraph.engines.sources import Sources
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.errors import warn_not_converged
from sqlgraph.expressions.checking import Expression
from sqlgraph.graph import Graph


@algorithm(steps="personalized", shape="rows")
def personalized_pagerank(
    g: Graph,
    sources: Iterable[Any],
    damping: float = 0.85,
    iterations: int | None = None,
    tol: float = 1e-6,
    max_iter: int = 200,
    weight: Expression | None = None,
    variant: Variant = "standard",
    *,
    output: str = "pagerank",
) -> DataFrame:
    """Rank the vertices for each source, by a walk that restarts only there. Its ranks sum to 1.

    Each parallel edge counts, and a self loop is an edge like any other. A step is one pass over the
    edges, carrying a rank for each source.

    Args:
        g: The graph.
        sources: The ids to rank for.
        damping: The chance that the walk follows an edge instead of restarting.
        iterations: Run exactly this many steps, whatever tol and max_iter are.
        tol: Stop once a step changes each source's ranks by at most this in total.
        max_iter: Stop with a warning if tol is not met after this many steps.
        weight: An edge column, or an expression over the edge columns, by which the walk chooses.
        variant: In "standard" a sink passes its rank to the source. "graphx" drops it, and rescales.
        output: The name of the result column.

    Returns:
        Rows of `id`, `source` and `pagerank`, for every vertex and source.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1], "dst": [2]}))
        >>> ranks = sg.personalized_pagerank(g, [1, 2]).collect()
        >>> sorted((id, source, round(rank, 2)) for id, source, rank in ranks)
        [(1, 1, 0.54), (1, 2, 0.0), (2, 1, 0.46), (2, 2, 1.0)]
    """
    check_walk(damping, iterations, tol, max_iter, variant)
    run = start_by_source(g, "personalized_pagerank", output, T.DoubleType(), weight)
    starts = Sources(run.tables, sources)
    program = [variant, float(damping), float(tol), iterations, max_iter, starts.described]
    with run, run.progress(iterations) as loop:
        rule = starts, float(damping), variant == "standard", loop
        walk = client_walk(run, starts.run_locally(run), len(starts.described))
        walks = _ClientWalks(walk, *rule) if walk else _SqlWalks(run, *rule, program)
        while loop.steps != iterations and (iterations or not loop.steps or walks.largest_change() > tol):
            if iterations is None and loop.steps == max_iter:
                warn_not_converged(run.name, max_iter)
                break
            walks.step()
        return run.rows_result(walks.ranks().toDF("id", "source", output))


class _SqlWalks:
    def __init__(
        self, run: Run, sources: Sources, damping: float, sinks_return: bool, loop: Loop, program: object
    ) -> None:
        run = numbered(run)
        sources.require_in(run)
        self._run, self._rule = run, {"damping": damping, "sinks_return": sinks_return}
        links = run.sql("pagerank/weighted_links", edges=run.weighted(run.edges_to_group("src")))
        self._links = run.prepared("weighted links", lambda work: work.cache(links))
        self._loop, first = loop, run.with_own_ids(sources.df).selectExpr("id", "id AS source", "1D AS rank")
        (self._state,) = loop.resumed(program) or [run.checkpoint(first)]

    def step(self) -> None:
        links = self._run.peer(self._links, 2 * self._run.edges.bytes)
        moved = self._run.sql("personalized/step", links=links, ranks=self._state.df, **self._rule)
        self._state = self._run.advance(self._state, moved)
        self._loop.step(self._state.rows, self._state)

    def largest_change(self) -> float:
        changes = self._state.df.groupBy("source").agg(F.sum("change").alias("change"))
        return float(changes.agg(F.max("change")).collect()[0][0])

    def ranks(self) -> DataFrame:
        ranks = self._run.sql("personalized/all", ids=self._run.ids(), ranks=self._state.df)
        return self._run.with_ids(ranks, "id", "source")


class _ClientWalks:
    def __init__(
        self, walk: ClientWalk, sources: Sources, damping: float, sinks_return: bool, loop: Loop
    ) -> None:
        (self._graph, self._walk), self._loop = walk, loop
        self._sources = sources.positions(self._graph)
        self._damping, self._sinks_return = damping, sinks_return
        self._home = self._sources, np.arange(len(self._sources))
        self._ranks = self._before = np.zeros((self._graph.size, len(self._sources)))
        self._ranks[self._home] = 1

    def step(self) -> None:
        sunk = self._ranks[self._walk.sinks].sum(axis=0) * self._sinks_return
        self._before, self._ranks = self._ranks, self._damping * self._walk.spread(self._ranks)
        self._ranks[self._home] += 1 - self._damping + self._damping * sunk
        self._loop.step(self._ranks.size)

    def largest_change(self) -> float:
        return float(np.abs(self._ranks - self._before).sum(axis=0).max())

    def ranks(self) -> DataFrame:
        size, ranks = self._graph.size, self._ranks / self._ranks.sum(axis=0)
        ids, sources = np.repeat(np.arange(size), len(self._sources)), np.tile(self._sources, size)
        return self._graph.rows(
            pa.table({"id": ids, "source": sources, "rank": ranks.ravel()}), ["id", "source"]
        )
