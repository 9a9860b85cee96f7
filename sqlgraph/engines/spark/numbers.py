"""Integers in place of ids that are slow to compare, numbered from 0 in the order of the ids."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.caching.cache import Prepared
from sqlgraph.engines.run import Run
from sqlgraph.kernels.numbering import MOST_BYTES_IN_AN_ARRAY, number_vertices
from sqlgraph.spark import machine
from sqlgraph.spark.names import column, unused_name
from sqlgraph.spark.transfer.arrow import from_arrow
from sqlgraph.storage.stored import Stored
from sqlgraph.storage.workspace import Workspace
from sqlgraph.tables.keys import ENDS
from sqlgraph.values.sizes import is_fixed_width
from sqlgraph.values.types import arrow_orders_like_spark

_log = logging.getLogger("sqlgraph")

# Below this, the queries that number the ids cost more than they save.
_FEWEST_EDGES = 1_000_000


def numbered(run: Run) -> Run:
    """The run with numbers for ids, where that pays. What it computes must go through its `with_ids`."""
    id_type = run.tables.id_type
    if is_fixed_width(id_type) and not isinstance(id_type, T.StructType):
        return run
    # Saved state must hold the user's ids, and unchecked ones may be NULL or repeat.
    if run.resume_folder is not None or not run.tables.check.is_wanted or run.edges.rows < _FEWEST_EDGES:
        return run
    _log.info("%s numbers the vertices, since integers join faster", run.name)
    numbers, edges = run.prepared("numbers", lambda work: _on_client(run, work) or _in_spark(run, work))
    return _NumberedRun(run, numbers, edges)


def number_ids(run: Run, work: Workspace) -> Stored:
    """Each vertex's `id` and `number`."""
    ids = run.ids().where("id IS NOT NULL").repartitionByRange(run.partitions(run.edges.rows), "id")
    ranges = work.checkpoint(ids.withColumn("part", F.spark_partition_id()))
    numbers = work.checkpoint(run.sql("engines/number_ids", ids=ranges.df))
    work.release(ranges)
    return numbers


def translated(df: DataFrame, name: str, numbers: DataFrame | None, old: str, new: str) -> DataFrame:
    """One column, taken from `id` to `number` or back."""
    if numbers is None:
        return df
    before, after = (unused_name(working, df.columns) for working in ("old", "new"))
    joined = df.join(numbers.select(old, new).toDF(before, after), column(name) == F.col(before), "left")
    return joined.select(*[column(after if other == name else other).alias(other) for other in df.columns])


def numbered_ends(edges: DataFrame, numbers: DataFrame) -> DataFrame:
    for end in ENDS:
        edges = translated(edges, end, numbers, "id", "number")
    return edges


class _NumberedRun(Run):
    """A view of a run. It shares the run's working data, and lasts no longer."""

    def __init__(self, run: Run, numbers: Stored, edges: Stored) -> None:
        vars(self).update(vars(run))
        self.edges = replace(edges, df=edges.df.coalesce(run.partitions(edges.rows)))
        self._numbers, self._lookup = numbers.df, run.lookup(numbers.df, numbers.bytes)

    def vertices(self) -> DataFrame:
        """These keep the user's ids."""
        return self.tables.with_properties(self._numbers.select("id"), self._vertex_table())

    def ids(self, endpoints: DataFrame | None = None) -> DataFrame:
        return self._numbers.select(F.col("number").alias("id"))

    def prepared(self, name: str, build: Callable[[Workspace], Prepared]) -> Prepared:
        return super().prepared(f"numbered {name}", build)

    def with_ids(self, df: DataFrame, *columns: str) -> DataFrame:
        for name in columns:
            df = translated(df, name, self._lookup, "number", "id")
        return df

    def with_own_ids(self, df: DataFrame) -> DataFrame:
        return translated(df, "id", self._lookup, "id", "number")

    @property
    def _edges_are_the_caches(self) -> bool:
        return False


def _in_spark(run: Run, work: Workspace) -> tuple[Stored, Stored]:
    numbers = number_ids(run, work)
    return numbers, work.snapshot(numbered_ends(run.edges.df, run.lookup(numbers.df, numbers.bytes)))


def _on_client(run: Run, work: Workspace) -> tuple[Stored, Stored] | None:
    """None unless the client holds the whole graph already."""
    rows = run.client_edges
    if rows is None or rows.column_names != run.edges.df.columns or run.given_vertices is not None:
        return None
    src, dst = rows["src"], rows["dst"]
    if not arrow_orders_like_spark(run.tables.id_type) or src.type != dst.type:
        return None
    if rows.nbytes > MOST_BYTES_IN_AN_ARRAY:
        return None
    ids, *ends = number_vertices(src.slice(0, 0), src, dst, machine.cores())
    numbers = pa.table({"id": ids, "number": np.arange(len(ids), dtype=np.int32)})
    edges = pa.table([*ends, *rows.columns[2:]], rows.column_names)
    return work.checkpoint(from_arrow(run.spark, numbers)), work.snapshot(from_arrow(run.spark, edges))
