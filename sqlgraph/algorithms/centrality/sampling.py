"""Searching from many sources, in batches, for the centralities that add up what each source finds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pyspark.sql import DataFrame

from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.interface import Engine, HeldGraph, Kept
from sqlgraph.engines.run import Run
from sqlgraph.expressions.queries import Frame, Query, Selected
from sqlgraph.expressions.select import Select
from sqlgraph.kernels.numbering import Positions

MOST_ROWS_IN_A_BATCH = 50_000_000
_MOST_IN_A_LIMIT = (1 << 31) - 1


@dataclass(frozen=True)
class Sample:
    """All the vertices, or so many of them. The seed and the ids decide which, alike on each engine."""

    size: int | None
    seed: int
    run: Run

    def held(self, engine: Engine, graph: HeldGraph, ids: Kept) -> Kept:
        return (
            ids
            if self.size is None
            else engine.keep(graph.among(self._drawn(self.run.reader.ids(), self.size)))
        )

    def positions(self, graph: LocalGraph) -> Positions:
        if self.size is None:
            return np.arange(graph.size)
        return np.sort(
            graph.positions(self._drawn(graph.values(np.zeros(graph.size)).select("id"), self.size))
        )

    def _drawn(self, ids: DataFrame, size: int) -> DataFrame:
        order = f"xxhash64({int(self.seed)}, id)", "id"
        first = Select(order_by=order, limit=min(int(size), _MOST_IN_A_LIMIT))
        return self.run.evaluated(Selected(Frame(ids), first))


def batches(engine: Engine, sources: Kept, vertices: int) -> Iterator[Query]:
    count = min(sources.rows, math.ceil(sources.rows * vertices / MOST_ROWS_IN_A_BATCH))
    if count == 1:
        yield sources
    elif count:
        numbered = engine.numbered(sources)
        yield from (numbered.where(f"number % {count} = {batch}") for batch in range(count))
