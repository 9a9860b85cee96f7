"""A step of PageRank: its arithmetic, and the ranks that it changes in Spark or in the client."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import DoubleType

from sqlgraph.engines.arrays.blocks import BlockGraph
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.arrays.vertex_index import VertexIndex
from sqlgraph.engines.loop import Loop
from sqlgraph.engines.run import Run
from sqlgraph.engines.sources import Sources
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.kernels.pagerank import Walk


class ClientWalk(NamedTuple):
    """A walk that the client's arrays can be spread along."""

    vertices: VertexIndex
    walk: Walk | BlockGraph


def client_walk(run: Run, is_local: bool, walks: int) -> ClientWalk | None:
    """None if the ranks of this many walks must stay in Spark."""
    if is_local:
        graph = LocalGraph.of(run)
        return ClientWalk(
            graph, run.prepared("walk", lambda _: Walk(graph.size, graph.src, graph.dst, graph.weights))
        )
    blocks = BlockGraph.of(run, walks)
    return None if blocks is None else ClientWalk(blocks, blocks)


@dataclass(frozen=True)
class Totals:
    rank: float
    rank_in_sinks: float
    change: float
    largest_change_to_send: float


@dataclass(frozen=True)
class Rule:
    """The arithmetic that the engines share. Until the end, ranks are scaled to about 1 for each source."""

    standard: bool
    damping: float
    tol: float | None

    @property
    def threshold(self) -> float | None:
        """To reach a tolerance, GraphX sends and adds up the changes above it, instead of whole ranks."""
        return None if self.standard else self.tol

    def first_rank(self, sources: Sources | None) -> float:
        return 1.0 if self.threshold is None or sources else 1 - self.damping

    def restart(self, totals: Totals) -> float:
        """What each source gets in a step, besides what it receives."""
        if self.standard:
            return 1 - self.damping + self.damping * totals.rank_in_sinks / round(totals.rank)
        return 1 - self.damping if self.threshold is None else 0.0

    def is_met(self, totals: Totals, steps: int) -> bool:
        if self.threshold is not None:
            return totals.largest_change_to_send <= self.threshold
        return self.tol is not None and steps > 0 and totals.change <= self.tol * totals.rank


class SqlRanks:
    def __init__(self, run: Run, rule: Rule, sources: Sources | None, loop: Loop, program: object) -> None:
        run = numbered(run)
        self._run, self._rule, self._loop = run, rule, loop
        run.keeps_partitioning = True
        weighted = "weight" in run.edges.df.columns
        self._steps = "pagerank/weighted_" if weighted else "pagerank/"
        links = run.sql(f"{self._steps}links", edges=run.edges_to_group("src"))
        self._links = run.prepared("links", lambda work: work.cache(links))
        self._metrics = {
            "rank": F.sum("rank"),
            "rank_in_sinks": F.expr("sum(rank) FILTER (WHERE is_sink)"),
            "change": F.sum("change"),
            "largest_change_to_send": F.expr("max(change) FILTER (WHERE NOT is_sink)"),
        }
        # Weighted links lack the edges that weigh nothing.
        ids = run.ids(None if weighted else run.sql("pagerank/endpoints", links=self._links))
        state = run.sql(
            "pagerank/start",
            ids=ids,
            links=self._links.select("id").hint("shuffle_hash"),
            sources=run.with_own_ids(sources.df) if sources else ids.limit(0),
            everywhere=sources is None,
            first=rule.first_rank(sources),
        )
        (self._state,) = loop.resumed(program, self._metrics) or [run.checkpoint(state, self._metrics)]
        self.size = self._state.rows
        self._restart_is_fixed = sources is None and not (rule.standard and self.totals.rank_in_sinks)
        if sources:
            sources.require_among(run.with_ids(self._state.df, "id"))
        run.tune_for_merging(run.key_type, DoubleType())

    @property
    def totals(self) -> Totals:
        return Totals(**{name: value or 0.0 for name, value in self._state.metrics.items()})

    def step(self, restart: float) -> None:
        run, state, threshold = self._run, self._state, self._rule.threshold
        if threshold is None:
            senders = state.df.selectExpr("id", "rank AS amount")
        else:
            senders = state.df.where(F.col("change") > threshold).selectExpr("id", "change AS amount")
        count = self._loop.stride() if self._restart_is_fixed else 1
        received = self._spread(senders, 1.0, 0.0)
        for _ in range(count - 1):
            received = self._spread(received, self._rule.damping, restart)
        updated = run.sql(
            "pagerank/update",
            state=state.df,
            received=run.peer(received, state.bytes),
            damping=self._rule.damping,
            restart=restart,
            kept=0.0 if threshold is None else 1.0,
        )
        self._state = run.advance(state, updated, self._metrics, cut=count > 1)
        self._loop.step(self.size, self._state, count=count)

    def _spread(self, senders: DataFrame, scale: float, base: float) -> DataFrame:
        senders = self._run.peer(senders, self._state.bytes)
        return self._run.sql(
            f"{self._steps}spread", links=self._links, senders=senders, scale=scale, base=base
        )

    def scaled(self, factor: float) -> DataFrame:
        return self._run.with_ids(self._state.df, "id").select("id", F.col("rank") * factor)


class ClientRanks:
    def __init__(self, walk: ClientWalk, rule: Rule, sources: Sources | None, loop: Loop) -> None:
        self._rule, self._loop, (self._graph, self._walk) = rule, loop, walk
        self.size = self._graph.size
        self._is_source = np.full(self.size, sources is None)
        if sources:
            self._is_source[sources.positions(self._graph)] = True
        self._ranks = self._change = np.where(self._is_source, rule.first_rank(sources), 0.0)

    @property
    def totals(self) -> Totals:
        ranks, change, sinks = self._ranks, self._change, self._walk.sinks
        return Totals(ranks.sum(), ranks[sinks].sum(), change.sum(), change[~sinks].max(initial=0.0))

    def step(self, restart: float) -> None:
        threshold = self._rule.threshold
        if threshold is None:
            kept, sent = 0.0, self._ranks
        else:
            kept, sent = 1.0, np.where(self._change > threshold, self._change, 0.0)
        ranks = kept * self._ranks + self._rule.damping * self._walk.spread(sent) + restart * self._is_source
        self._ranks, self._change = ranks, np.abs(ranks - self._ranks)
        self._loop.step(self.size)

    def scaled(self, factor: float) -> DataFrame:
        return self._graph.values(self._ranks * factor)
