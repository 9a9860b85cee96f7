"""One computation on a graph: reading the graph once, preparing it, and handing back a result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from types import TracebackType
from typing import Any, cast

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.caching.cache import Prepared, Structure
from sqlgraph.caching.recipe import Recipe
from sqlgraph.engines.loop import Loop
from sqlgraph.errors import SqlGraphError
from sqlgraph.options import Options
from sqlgraph.spark import settings
from sqlgraph.spark.failures import explained
from sqlgraph.spark.names import column
from sqlgraph.spark.templates import run_template
from sqlgraph.storage.resume import ResumeFolder
from sqlgraph.storage.stored import Metrics, Stored, WorkingDataLost
from sqlgraph.storage.workspace import Workspace
from sqlgraph.tables.validation import has_null_end
from sqlgraph.tables.weights import Weight
from sqlgraph.values.literals import literal
from sqlgraph.values.padding import padded, width_of
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.sizes import arrow_bytes, fixed_row_bytes
from sqlgraph.values.types import arrow_orders_like_spark

FEW_PARTITIONS = 4
"""Up to this many, a vertex has enough edges in each that their partial results are worth combining."""


class Rehearsed(Exception):
    """A computation on a rehearsal of a graph has found its arguments sound, and would now begin."""

    def __init__(self, empty_result: DataFrame) -> None:
        self.empty_result = empty_result


class Run(Workspace):
    """A workspace that holds one graph. Each table is read once, and its keys are checked in that scan.

    Of the edges it keeps src, dst, and either the columns in `carry` or a `weight`. It `resumes` if its loop
    saves its state. `id_columns` are those of its result, besides `id`, that hold ids.
    """

    def __init__(
        self,
        recipe: Recipe,
        options: Options,
        name: str,
        result_columns: Mapping[str, T.DataType],
        *,
        carry: Sequence[str] = (),
        weight: Weight | None = None,
        resumes: bool = False,
        id_columns: Sequence[str] = (),
    ) -> None:
        self._recipe, tables = recipe, recipe.current()
        super().__init__(tables.spark, options, name)
        self.tables, self._carry, self._weight = tables, tuple(carry), weight
        self._cache, self._result_columns = tables.live_cache, result_columns
        self._prepared: dict[str, Any] = {}
        self._id_columns = ("id", *id_columns)
        self.weight_unit = 1.0
        """What a weight of 1 in `edges` stands for."""
        if resumes and options.resume is not None:
            self.resume_folder = ResumeFolder(self.spark, options, name)

    def __enter__(self) -> Run:
        if self.tables.is_rehearsal:
            columns = [literal(None, kind).alias(name) for name, kind in self._result_columns.items()]
            raise Rehearsed(self.spark.range(0).select(*columns))
        with ExitStack() as unless_it_fails, explained("Could not read the graph"):
            unless_it_fails.callback(self.close)
            settled = self._recipe.settled(lambda df: self.checkpoint(df).df)
            if settled.edges is self.tables.edges or self._weight is None or self._weight.fits(settled.edges):
                self.tables = settled
            for check in self.tables.earlier_checks:
                check()
            self.tables.check.edge_ids(self.tables.edges)
            unless_it_fails.pop_all()
        if (structure := self._structure) is not None:  # Another thread may unpersist the graph meanwhile.
            structure.acquire()
            self._own(structure.release)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            super().__exit__(kind, error, trace)
        except SqlGraphError as translated:
            error = translated
            raise
        finally:
            if self._structure is not None and isinstance(error, WorkingDataLost):
                self._structure.forget()

    @cached_property
    def edges(self) -> Stored:
        columns, metrics = [column(name) for name in self._carry], {"null_ends": F.count_if(has_null_end())}
        if self._weight is not None:
            columns, metrics["bad_weights"] = [self._weight.value], F.count_if(self._weight.is_bad())
            metrics["total_weight"] = F.sum("weight")
        cached = self._cached_edges
        rows = (self.tables.edges if cached is None else cached.df).select("src", "dst", *columns)
        edges = self._read(rows, metrics) if cached is None else self._measure_cached(cached, rows, metrics)
        if self.tables.check.enabled and edges.metrics.get("null_ends"):
            self.tables.check.edge_ends(edges.df)
        if self._weight is not None and edges.metrics.get("bad_weights"):
            self._weight.refuse(edges.df)
        if self._weight is not None and (unit := self._weight.unit(edges.metrics.get("total_weight"))) != 1:
            self.weight_unit, edges = (
                unit,
                replace(edges, df=edges.df.withColumn("weight", F.col("weight") / unit)),
            )
        self.given_vertices  # noqa: B018 - The user's own query runs first, with the user's own settings.
        self.tune(edges.rows)
        return edges

    @cached_property
    def given_vertices(self) -> Stored | None:
        check = self.tables.check
        if self.tables.given_vertices is None:
            return None
        if self._cache is not None and self.tables.vertices is self._cache.vertices.df:
            return self._cache.vertices
        vertices = self.checkpoint(
            self.tables.vertices, {"ids": F.count_distinct("id")} if check.enabled else {}
        )
        if check.enabled and vertices.metrics["ids"] != vertices.rows:
            check.vertex_ids(vertices.df)
        return vertices

    @property
    def key_type(self) -> T.DataType:
        """The type of this run's ids, which may be numbers in place of the user's."""
        return schema_of(self.edges.df)["src"].dataType

    def edges_by(self, end: str) -> DataFrame:
        """The edges, partitioned by one of their ends."""
        if self._edges_are_the_caches and self.tables.placement is None and end == "src":
            return self.edges.df
        return self.edges.df.repartition(self.partitions(self.edges.rows), end)

    def edges_to_group(self, end: str) -> DataFrame:
        """The same for a query that groups by that end. A few partitions do better to group, then shuffle."""
        partitions = self.partitions(self.edges.rows)
        if partitions <= FEW_PARTITIONS and self.shuffles_into(partitions):
            return self.edges.df
        return self.edges_by(end)

    def kept_edges(self, end: str | None) -> DataFrame:
        """The same for every step of a loop to read. With no `end`, they lie as `partition_by` chose."""
        placement = self.tables.placement
        if self._edges_are_the_caches and end == (None if placement else "src"):
            return self.edges.df
        edges = placement.applied(self.edges.df) if placement and end is None else self.edges_by(end or "src")
        return self.prepared(f"edges by {end}", lambda work: work.cache(edges))

    def prepared(self, name: str, build: Callable[[Workspace], Prepared]) -> Prepared:
        """Something made from the ids and the edges alone. A cached graph keeps it for later runs."""
        if (structure := self._structure) is not None:
            weight = self._weight and (self._weight.name, self._weight.signed)
            value, stored = structure.prepared((name, self._carry, weight), build)
            self._borrowed |= stored
            return value
        if name not in self._prepared:
            self._prepared[name] = build(self)
        return cast(Prepared, self._prepared[name])

    def weighted(self, edges: DataFrame) -> DataFrame:
        """These edges of the run, weighing 1 each if it has no weight."""
        return edges.withColumn("weight", F.lit(1.0)) if self._weight is None else edges

    def arcs(self, direction: str, end: str = "src") -> DataFrame:
        """src, dst and weight of the steps that a search in this direction can take, kept by one `end`."""
        arcs = self.sql("graph/arcs", edges=self.weighted(self.edges.df), direction=direction)
        arcs = arcs.repartition(self.partitions(self.edges.rows), end)
        return self.prepared(f"arcs {direction} by {end}", lambda work: work.cache(arcs))

    def simple_graph(self) -> tuple[Stored, Stored]:
        """Each pair of neighbours once, and each vertex's number of neighbours."""

        def build(work: Workspace) -> tuple[Stored, Stored]:
            pairs = work.checkpoint(self.sql("graph/simple_edges", edges=self.edges.df))
            return pairs, work.checkpoint(self.sql("graph/simple_degrees", pairs=pairs.df))

        return self.prepared("simple graph", build)

    def vertices(self) -> DataFrame:
        """Every vertex, with its properties."""
        return self.tables.completed(self._vertex_table(), self.edges.df, read_apart=True)

    def listed_ids(self) -> DataFrame:
        """The ids in the vertex table, which may lack some endpoints."""
        return self._vertex_table().select("id")

    def ids(self, endpoints: DataFrame | None = None) -> DataFrame:
        """Every vertex's id. `endpoints` is as in `GraphTables.completed`."""
        if self._cache is not None:
            return self._cache.vertices.df.select("id")
        return self.tables.completed(self.listed_ids(), self.edges.df, read_apart=True, endpoints=endpoints)

    def with_ids(self, df: DataFrame, *columns: str) -> DataFrame:
        """`df` with the user's ids in these columns, which hold this run's. See `numbers.numbered`."""
        return df

    def with_own_ids(self, df: DataFrame) -> DataFrame:
        """The other way, for the column `id`."""
        return df

    def sql(self, step: str, /, **arguments: object) -> DataFrame:
        return run_template(self.spark, f"internal/{step}", **arguments)

    def progress(self, total: int | None = None) -> Loop:
        return Loop(self, total)

    def vertex_result(self, values: DataFrame, *, from_client: bool = False) -> DataFrame:
        """The vertices plus `values`: each one's `id`, all of its properties or none, and the new columns."""
        vertices = self._vertex_table()
        if not set(vertices.columns) <= set(values.columns):
            result = self.result(self.tables.with_properties(values, vertices))
        elif from_client and arrow_orders_like_spark(self.tables.id_type):
            result = self.client_result(values)
        else:  # The client knows other ids by numbers, which only working data can translate.
            result = self.result(values)
        self.tables.check.passed = True
        return self._padded(result, schema_of(self.tables.vertices).fields)

    def rows_result(self, rows: DataFrame) -> DataFrame:
        """The result of a computation that does not give one row for each vertex."""
        return self._padded(self.result(rows), [])

    def _padded(self, result: DataFrame, properties: Sequence[T.StructField]) -> DataFrame:
        widths = {field.name: width_of(field) for field in properties}
        widths |= dict.fromkeys(self._id_columns, self.tables.id_width)
        return padded(result, widths) if any(widths.values()) else result

    @cached_property
    def client_edges(self) -> pa.Table | None:
        """src, dst and weight without a trip through Spark, if the client has them and they are sound."""
        rows = self.tables.client_edges
        if rows is None or self.tables.may_have_null_end:
            return None
        if self._weight is None:
            return rows.select(["src", "dst"])
        weights = self._weight.on_client(rows)
        return None if weights is None else rows.select(["src", "dst"]).append_column("weight", weights)

    def refuse_null_keys(self) -> None:
        """Kernels cannot work around a NULL, so for them it is an error even with validate=False."""
        self.tables.check.edge_ends(self.edges.df)
        self.tables.check.vertex_ids(self.listed_ids())

    def _read(self, rows: DataFrame, metrics: Metrics) -> Stored:
        keys, whole = self.client_edges, self.tables.client_edges
        # A task carries the client's rows that it reads.
        most = 0 if keys is None else self.partitions(len(keys)) * settings.max_task_bytes(self.spark)
        if keys is None or whole is None or whole.nbytes > most or (constant := self.constant(rows)) is None:
            edges = self.snapshot(rows, metrics)
        else:
            size = arrow_bytes([*keys.columns, *whole.select(list(self._carry)).columns])
            edges = Stored(constant, len(keys), size, {})
        # Fewer, larger partitions let aggregates combine more before they shuffle.
        edges.df = edges.df.coalesce(self.partitions(edges.rows))
        return edges

    def _measure_cached(self, cached: Stored, rows: DataFrame, metrics: Metrics) -> Stored:
        width = fixed_row_bytes(rows.schema)
        if self._weight is None and width is not None and self.tables.check.is_wanted:
            return Stored(rows, cached.rows, cached.rows * width, {})  # Caching checked the keys.
        return replace(self.prepared("sizes", lambda work: work.measured(rows, metrics)), df=rows)

    @cached_property
    def _cached_edges(self) -> Stored | None:
        """The cache's edges, if they have all that this run reads."""
        if self._cache is None:
            return None
        same = self.tables.edges is self._cache.edges.df and (self._weight is None or self._weight.is_column)
        return self._cache.edges if same or not (self._carry or self._weight) else None

    @property
    def _edges_are_the_caches(self) -> bool:
        return self._cached_edges is not None

    @property
    def _structure(self) -> Structure | None:
        if self._cache is None or self._cached_edges is None:
            return None
        return self._cache.with_properties if self._carry or self._weight else self._cache.structure

    def _vertex_table(self) -> DataFrame:
        return self.tables.vertices if self.given_vertices is None else self.given_vertices.df
