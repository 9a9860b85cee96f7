"""Vertex properties kept beside the edges of a cached graph, as in GraphX's replicated vertex view."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from sqlgraph.expressions.checking import ROOTS, Reads
from sqlgraph.spark.failures import explained
from sqlgraph.spark.names import column, positional
from sqlgraph.storage.stored import Stored
from sqlgraph.tables.keys import ENDS
from sqlgraph.tables.standard import GraphTables
from sqlgraph.triplets.join import TripletJoin, joined_triplets
from sqlgraph.values.comparing import any_changed, can_compare_exactly
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.sizes import fixed_row_bytes
from sqlgraph.values.types import nullable

if TYPE_CHECKING:
    from sqlgraph.caching.cache import GraphCache


def needed_triplets(tables: GraphTables, reads: Reads, *, may_run_jobs: bool = True) -> DataFrame:
    """The triplets with the fields in `reads`, in the edges' own partitions if those were chosen."""
    if tables.live_cache is None:
        return joined_triplets(tables, reads)
    with explained("Could not read the graph"):
        return viewed(tables, reads, may_run_jobs).triplets()


class Replicas:
    """The edges with the vertex properties that have been asked for so far."""

    def __init__(self, cache: GraphCache) -> None:
        self._cache, self._lock = cache, threading.Lock()
        self._held: tuple[TripletJoin, Stored] | None = None

    @property
    def reads(self) -> Reads | None:
        return None if self._held is None else self._held[0].reads

    def covering(self, wanted: Reads, may_run_jobs: bool) -> TripletJoin | None:
        with self._lock:
            if self.reads is None or not self.reads.covers(wanted):
                if not may_run_jobs:
                    return None
                tables, held = self._cache.tables, self.reads or Reads()
                src, dst = (
                    tuple(n for n in tables.vertices.columns if n in (*held.of(end), *wanted.of(end)))
                    for end in ENDS
                )
                reads = Reads(src, tuple(tables.edges.columns), dst)
                self.hold(reads, _completed(TripletJoin(tables.edges, reads), tables, self._cache, True))
            assert self._held is not None
            return self._held[0].narrowed(wanted)

    def hold(self, reads: Reads, join: TripletJoin) -> None:
        names = [(root, name) for root in ROOTS for name in join.fields[root]]
        plain = positional(len(names))
        rows = join.df.select(*[join.fields[root][name] for root, name in names]).toDF(*plain)
        stored = self._cache.work.keep(rows, self._cache.generation)
        held = join.narrowed(reads)
        held.df = stored.df
        for (root, name), working in zip(names, plain, strict=True):
            held.fields[root][name] = F.col(working)
        previous, self._held = self._held, (held, stored)
        if previous is not None:
            self._cache.work.release(previous[1])


def viewed(tables: GraphTables, reads: Reads, may_run_jobs: bool) -> TripletJoin:
    """The cache's replicas, patched where vertices have changed, and joined to what they lack."""
    cache = tables.cache
    assert cache is not None
    old, new = (
        {f.name: nullable(f.dataType) for f in schema_of(df)} for df in (cache.vertices.df, tables.vertices)
    )
    usable = {
        name
        for name, kind in new.items()
        if name != "id"
        and old.get(name) == kind
        and (name not in tables.changed or can_compare_exactly(kind))
    }
    src, dst = (tuple(name for name in reads.of(end) if name in usable) for end in ENDS)
    join = None
    if (src or dst) and tables.edges is cache.edges.df:
        join = cache.replicas.covering(Reads(src, reads.edge, dst), may_run_jobs)
    if join is None:
        return _completed(TripletJoin(tables.edges, reads), tables, cache, may_run_jobs)
    join.reads = reads
    if stale := [name for name in new if name in tables.changed and name in (*src, *dst)]:
        diff = _diff(cache.vertices.df, tables.vertices, stale)
        diff = _moving(diff, join, cache, may_run_jobs)
        for end in ENDS:
            join.patch(end, diff, [name for name in stale if name in reads.of(end)])
    return _completed(join, tables, cache, may_run_jobs)


def _completed(join: TripletJoin, tables: GraphTables, cache: GraphCache, may_run_jobs: bool) -> TripletJoin:
    for end in ENDS:
        if lacking := join.properties(end):
            side = tables.vertices.select("id", *map(column, lacking))
            unchanged = not tables.changed.intersection(lacking)
            if unchanged and cache.work.can_broadcast(cache.vertices.bytes):
                join.add(end, side.hint("broadcast"), "left")
            else:
                join.add(end, _moving(side, join, cache, may_run_jobs), "left")
    if tables.placement is not None and (join.moves_edges or not tables.is_placed):
        join.place(tables.placement)
    return join


def _diff(old: DataFrame, new: DataFrame, names: Sequence[str]) -> DataFrame:
    """Both are partitioned alike, so finding the changed vertices moves none."""
    columns, after = ["id", *names], positional(len(names) + 1)
    before = [f"old_{name}" for name in after]
    new, old = (df.select(*map(column, columns)).toDF(*plain) for df, plain in ((new, after), (old, before)))
    pairs = [(a, b, schema_of(new)[a].dataType) for a, b in zip(after[1:], before[1:], strict=True)]
    joined = new.join(old.hint("shuffle_hash"), F.col(after[0]) == F.col(before[0]))
    return joined.where(any_changed(pairs)).select(*after).toDF(*columns)


def _moving(side: DataFrame, join: TripletJoin, cache: GraphCache, may_run_jobs: bool) -> DataFrame:
    """Some vertices, marked to travel to the edges if they are few enough."""
    width = fixed_row_bytes(side.schema)
    small = width is not None and cache.work.can_broadcast(width * cache.vertices.rows)
    if small or (may_run_jobs and cache.work.can_broadcast(cache.work.measured(side).bytes)):
        return side.hint("broadcast")
    join.moves_edges = True
    return side
