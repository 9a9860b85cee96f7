"""The Graph class."""

from __future__ import annotations

import copy
import inspect
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from pyspark import StorageLevel
from pyspark.sql import DataFrame, SparkSession

from sqlgraph.caching.cache import GraphCache, checked_level
from sqlgraph.caching.recipe import Ingredient, Recipe
from sqlgraph.errors import SqlGraphError, did_you_mean
from sqlgraph.expressions.checking import Expression, gathered
from sqlgraph.operators import graphs as operators
from sqlgraph.operators import summaries
from sqlgraph.operators.keyed_tables import EdgeTable, VertexTable, edge_table, vertex_table
from sqlgraph.operators.summaries import Direction
from sqlgraph.options import Options, Superstep, changed
from sqlgraph.patterns.from_python import match
from sqlgraph.pregel.definition import Definition
from sqlgraph.pregel.loop import pregel
from sqlgraph.spark.failures import explained
from sqlgraph.tables import views
from sqlgraph.tables.inputs import Input, Table, as_input, known_unique, matrix_tables, session_for
from sqlgraph.tables.keys import ENDS
from sqlgraph.tables.kinds import KeyNames, combined
from sqlgraph.tables.parents import parent_edges, with_whole_parents
from sqlgraph.tables.partitioning import Strategy
from sqlgraph.tables.properties import Expressions
from sqlgraph.tables.standard import GraphTables, Readings
from sqlgraph.triplets.join import all_triplets, needed_triplets
from sqlgraph.triplets.messages import Messages, aggregate_messages
from sqlgraph.triplets.query import TripletQuery
from sqlgraph.writing.graphs import Format, write_graph


class Graph:
    """A directed multigraph: a vertex table and an edge table.

    A table is a Spark DataFrame, a pandas DataFrame, an Arrow table or a table name. In the graph the
    keys are called `id`, `src` and `dst`. An endpoint that the vertex table misses is a vertex too.

    Args:
        vertices: One row for each vertex. None means that the endpoints are all the vertices.
        edges: One row for each edge. Parallel edges and self loops are kept.
        id, src, dst: The key columns, of any type that Spark can order.
        edge_id: A column that identifies each edge.
        default: Values, by column, for the properties of missing endpoints. Others are NULL.
        validate: Whether to refuse NULL keys and repeated ids, once, when the graph is first read.
        spark: By default the tables' own SparkSession, else the active one, else a new one.
    """

    def __init__(
        self,
        vertices: Table | None,
        edges: Table,
        id: str = "id",
        src: str = "src",
        dst: str = "dst",
        edge_id: str | None = None,
        default: Mapping[str, Any] | None = None,
        validate: bool = True,
        *,
        spark: SparkSession | None = None,
    ) -> None:
        spark = session_for([edges] if vertices is None else [vertices, edges], spark)
        standard = Readings(spark, {"id": id, "src": src, "dst": dst}, edge_id, default, validate)
        given = None if vertices is None else as_input(vertices, "vertices", spark)
        self._recipe, self._options = Recipe(standard, given, as_input(edges, "edges", spark)), Options()

    @classmethod
    def from_edges(
        cls,
        edges: Table,
        src: str = "src",
        dst: str = "dst",
        default: Mapping[str, Any] | None = None,
        *,
        edge_id: str | None = None,
        validate: bool = True,
        spark: SparkSession | None = None,
    ) -> Graph:
        """The graph whose vertices are the edges' endpoints, each with the properties in `default`.

        The keys may also be called source and target, or from and to. A SciPy sparse matrix gives a vertex
        for each row, and an edge with a `weight` for each entry.
        """
        if (tables := matrix_tables(edges)) is not None:
            return cls(*tables, default=default, validate=validate, spark=spark)
        return cls(None, edges, "id", src, dst, edge_id, default, validate, spark=spark)

    @classmethod
    def from_parents(
        cls,
        table: Table,
        id: str = "id",
        parent: str = "parent",
        *,
        default: Mapping[str, Any] | None = None,
        validate: bool = True,
        spark: SparkSession | None = None,
    ) -> Graph:
        """The graph of a table's rows, with an edge to each from the row that its column `parent` names.

        A row whose parent is NULL or itself is a root. A parent that has no row is a vertex too, with the
        properties in `default`.
        """
        spark = session_for([table], spark)
        standard = Readings(spark, {"id": id}, None, default, validate)
        given = as_input(with_whole_parents(table, id, parent), "table", spark)
        return graph_of(
            Recipe(lambda rows: standard(rows, parent_edges(rows, id, parent)), given, rereads=True), cls
        )

    @classmethod
    def from_kinds(
        cls,
        vertices: Mapping[str, Table],
        edges: Mapping[str, Table],
        *,
        id: KeyNames = "id",
        src: KeyNames = "src",
        dst: KeyNames = "dst",
        ends: Mapping[str, tuple[str, str]] | None = None,
        kind: str = "kind",
        validate: bool = True,
        spark: SparkSession | None = None,
    ) -> Graph:
        """One graph from a table for each kind of vertex and of edge. Columns that a kind lacks are NULL.

        Args:
            vertices, edges: The tables, by kind.
            id, src, dst: The key columns: one name for all tables, or a dict by kind.
            ends: For each kind of edge, the kinds of its source and destination. Ids are then structs
                of `kind` and `key`. Without it, all kinds share one space of ids.
            kind: The name of the column that holds each row's kind.
        """
        for role, given in {"vertices": vertices, "edges": edges}.items():
            if not isinstance(given, Mapping) or not given or not all(isinstance(k, str) for k in given):
                raise SqlGraphError(f"{role} must be a dict from kinds to tables, such as {{'user': users}}.")
        spark = session_for([*vertices.values(), *edges.values()], spark)
        inputs = [as_input(t, f"rows of {k!r}", spark) for k, t in (*vertices.items(), *edges.items())]
        vertex_kinds, edge_kinds = list(vertices), list(edges)
        standard = Readings(spark, {}, validate=validate)

        def stacked(*given: Input) -> GraphTables:
            both = combined(
                dict(zip(vertex_kinds, given, strict=False)),
                dict(zip(edge_kinds, given[len(vertex_kinds) :], strict=True)),
                {"id": id, "src": src, "dst": dst},
                ends,
                kind,
            )
            tables = standard(*both)
            return tables if ends is None else operators.map_vertices(tables, {kind: "id.kind"})

        return graph_of(Recipe(stacked, *inputs, rereads=ends is not None), cls)

    @property
    def vertices(self) -> DataFrame:
        """`id`, then the properties. Endpoints that the vertex table misses are included."""
        tables = self._tables.validated()
        return tables.padded(tables.all_vertices().select("*"), "id")  # A new DataFrame is planned anew.

    @property
    def edges(self) -> DataFrame:
        """`src` and `dst`, then the properties."""
        tables = self._tables.validated()
        return tables.padded(tables.placed_edges().select("*"), *ENDS)

    @property
    def triplets(self) -> DataFrame:
        """One row for each edge, of three structs: `src`, `edge` and `dst`."""
        tables = self._tables.validated()
        return (
            all_triplets(tables) if tables.live_cache is None else needed_triplets(tables, tables.all_fields)
        )

    @property
    def vertex_table(self) -> VertexTable:
        return vertex_table(self._tables)

    @property
    def edge_table(self) -> EdgeTable:
        return edge_table(self._tables)

    @property
    def options(self) -> Options:
        return self._options

    def with_options(self, **options: Any) -> Graph:
        """The same graph with these fields of `Options` changed."""
        graph = copy.copy(self)
        graph._options = changed(self._options, options)
        return graph

    def create_view(self, name: str) -> None:
        """Name this graph for `sg.sql`, in its SparkSession. It replaces a graph of that name."""
        views.create_view(self._spark, name, self)

    def triplet_query(self) -> TripletQuery:
        """Start a query over the triplets that joins only what it reads."""
        return TripletQuery(self._tables)

    def aggregate_messages(
        self,
        to_dst: Expression | None = None,
        to_src: Expression | None = None,
        where: Expression | None = None,
        *,
        agg: Mapping[str, Expression] | Expression,
    ) -> DataFrame:
        """Send messages along the edges and aggregate them at the vertices, lazily.

        Args:
            to_dst, to_src: The message for each end, over `src`, `edge` and `dst`. NULL is not sent.
            where: A condition on the triplets that send.
            agg: Result names, each with an aggregate of `msg`. One expression alone is named `msg`.

        Returns:
            `id` and the aggregates, for each vertex that received a message.
        """
        return self._by_vertex(aggregate_messages(self._tables, Messages(to_dst, to_src, where), agg))

    def pregel(
        self,
        state: Mapping[str, Expression],
        to_dst: Expression | None = None,
        *,
        agg: Expression,
        update: Mapping[str, Expression],
        to_src: Expression | None = None,
        initial_message: Expression | None = None,
        active_direction: Literal["out", "in", "either", "both"] = "either",
        update_all: bool = False,
        aggregates: Mapping[str, Expression] | None = None,
        until: Expression | None = None,
        iterations: int | None = None,
        max_iter: int | None = None,
        on_superstep: Callable[[Superstep], object] | None = None,
    ) -> DataFrame:
        """Run GraphX's Pregel loop: send, merge and update until nothing is sent.

        Args:
            state: New vertex columns, each with its first value. Types widen to fit the updates.
            to_dst, to_src: The message for each end, over `src`, `edge` and `dst`. NULL is not sent.
            agg: The aggregate that merges a vertex's `msg` values into one.
            update: State columns, each with its next value, over `msg` and the vertex's old columns.
                Only vertices that received a message are updated; they become the active ones.
            initial_message: If given, every vertex is first updated with it.
            active_direction: Which edges send after the first time: those active at the source ("out"),
                the destination ("in"), one end ("either") or the two ("both").
            update_all: Update every vertex each time, with a NULL `msg` where none came.
            aggregates: Named aggregates over all vertices, taken before each send. Messages, updates
                and `until` read them by name.
            until: An aggregate condition over the vertices that stops the loop after an update.
            iterations: Stop after this many updates.
            max_iter: The same, but with a `NotConvergedWarning` if there was more to do.
            on_superstep: Overrides the option of that name.

        Returns:
            The vertices plus the state.
        """
        options = (
            self._options if on_superstep is None else changed(self._options, {"on_superstep": on_superstep})
        )
        messages = Messages(to_dst, to_src)
        definition = Definition(
            state, messages, agg, update, initial_message, active_direction, update_all, aggregates, until
        )
        return pregel(self._recipe, options, definition, iterations, max_iter)

    def match(
        self,
        pattern: str,
        columns: Expression | Sequence[Expression] | Mapping[str, Expression] | None = None,
        where: Expression | None = None,
        *,
        args: Mapping[str, Any] | None = None,
    ) -> DataFrame:
        """Find a SQL/PGQ pattern, such as "(a)-[e]->{1,3}(b)", as GRAPH_TABLE does.

        Args:
            pattern: What follows MATCH.
            columns: Expressions over its variables, as a list or by name. By default, each variable.
            where: A condition on the matches. Only a string can narrow the search for a quantifier.
            args: The values of `:name` markers.
        """
        return match(self._recipe, self._options, pattern, columns, where, args)

    def map_vertices(self, /, *dicts: Expressions, **exprs: Expression) -> Graph:
        """Add or replace vertex properties. All expressions read the vertex's old columns."""
        return self._then(operators.map_vertices, exprs=gathered(dicts, exprs, "map_vertices", self._spark))

    def map_edges(self, /, *dicts: Expressions, **exprs: Expression) -> Graph:
        """Add or replace edge properties. All expressions read the edge's old columns."""
        return self._then(operators.map_edges, exprs=gathered(dicts, exprs, "map_edges", self._spark))

    def map_triplets(self, /, *dicts: Expressions, **exprs: Expression) -> Graph:
        """Add or replace edge properties, by expressions over `src`, `edge` and `dst`."""
        return self._then(operators.map_triplets, exprs=gathered(dicts, exprs, "map_triplets", self._spark))

    def drop_vertex_properties(self, *names: str) -> Graph:
        return self._then(operators.drop_vertex_properties, names=names)

    def drop_edge_properties(self, *names: str) -> Graph:
        return self._then(operators.drop_edge_properties, names=names)

    def join_vertices(
        self, table: Table, /, *dicts: str | Expressions, on: str = "id", **exprs: Expression
    ) -> Graph:
        """Add or replace properties of the vertices that have a row in `table`. Others keep their values.

        Expressions read the vertex's columns, and that row as `other`. With none, the table's columns
        are copied. `on` is the table's column of ids, which must not repeat; it may also stand second.
        """
        return self._joined(table, dicts, on, exprs, outer=False)

    def outer_join_vertices(
        self, table: Table, /, *dicts: str | Expressions, on: str = "id", **exprs: Expression
    ) -> Graph:
        """Like `join_vertices`, but every vertex is changed, and `other` is NULL where it has no row."""
        return self._joined(table, dicts, on, exprs, outer=True)

    def subgraph(self, vertices: Expression | None = None, edges: Expression | None = None) -> Graph:
        """Keep the vertices that meet one condition, and the edges among them that meet one on triplets."""
        graph = self._then(operators.filtered, vertices=vertices, edges=edges)
        return graph if vertices is None else graph._then(operators.induced)

    def mask(self, other: Graph) -> Graph:
        """Keep the vertices whose id, and the edges whose `src` and `dst`, `other` has too."""
        return self._then(operators.mask, recipe_of(other))

    def reverse(self) -> Graph:
        """Turn every edge around."""
        return self._then(operators.reverse)

    def canonical(self) -> Graph:
        """Turn edges so that `src <= dst`."""
        return self._then(operators.canonical)

    def undirected(self) -> Graph:
        """Add the reverse of each edge, except of a self loop."""
        return self._then(operators.undirected)

    def group_edges(self, /, *dicts: Expressions, **aggs: Expression) -> Graph:
        """Merge parallel edges into one, whose properties are these aggregates."""
        return self._then(operators.group_edges, aggregates=gathered(dicts, aggs, "group_edges", self._spark))

    def remove_self_loops(self) -> Graph:
        return self.subgraph(edges="edge.src <> edge.dst")

    def remove_isolated_vertices(self) -> Graph:
        return self._then(operators.remove_isolated_vertices)

    def num_vertices(self) -> int:
        with explained("Could not read the graph"):
            return self.vertices.count()

    def num_edges(self) -> int:
        with explained("Could not read the graph"):
            return self._tables.validated().edges.count()

    def degrees(self) -> DataFrame:
        """Each vertex's `id`, `in_degree`, `out_degree` and `degree`. A self loop counts as in and out."""
        tables = self._tables
        return self._by_vertex(summaries.degrees(tables), tables)

    def describe(self) -> DataFrame:
        """One row: counts, self loops, parallel edges, missing endpoints, degree quantiles and five hubs."""
        return summaries.describe(self._tables)

    def collect_neighbors(self, direction: Direction = "either") -> DataFrame:
        """Each vertex's `id` and `neighbors`: a struct for the other end of each edge, sorted by id."""
        return self._with_ids(summaries.collect_neighbors(self._tables, direction, ""))

    def collect_neighbor_ids(self, direction: Direction = "either") -> DataFrame:
        """Like `collect_neighbors`, with only the ids."""
        return self._with_ids(summaries.collect_neighbors(self._tables, direction, ".id"))

    def collect_edges(self, direction: Direction = "either") -> DataFrame:
        """The `id` and the sorted `edges` of each vertex that has some in this direction."""
        return self._with_ids(summaries.collect_edges(self._tables, direction))

    def random_vertex(self, seed: int = 0) -> Any:
        """An id, each as likely as another. It depends only on the seed and the ids."""
        with explained("Could not read the graph"):
            return summaries.random_vertex(self._tables, seed)

    def partition_by(self, strategy: Strategy, partitions: int) -> Graph:
        """Place the edges by one of GraphX's vertex cuts. Cache the result, to shuffle them only once."""
        return self._then(operators.partition_by, strategy=strategy, partitions=partitions)

    def routing_table(self) -> DataFrame:
        """`id`, `partition`, `as_src` and `as_dst`, for each partition in which a vertex has an edge."""
        return self._with_ids(summaries.routing_table(self._tables))

    def partition_summary(self) -> DataFrame:
        """One row: `partitions`, `replication_factor`, `max_replicas` and `balance` (largest over mean)."""
        return summaries.partition_summary(self._tables)

    def cache(self, storage_level: StorageLevel | str | None = None) -> Graph:
        """Read the graph now, and keep its tables, triplets and prepared structure until `unpersist`.

        Graphs that differ from it only in properties share them. Returns this graph.
        """
        level = checked_level(storage_level)
        with self._recipe.lock:
            if self._recipe.cache is None:
                self._recipe.cache = GraphCache(self._spark, self._recipe.settled, self._options, level)
                self._recipe.forget()
        return self

    def unpersist(self) -> Graph:
        """Free what `cache` kept. Returns this graph, which reads its sources again."""
        with self._recipe.lock:
            cache, self._recipe.cache = self._recipe.cache, None
        if cache is not None:
            cache.release()
        return self

    def write(
        self, path: str | os.PathLike[str], *, format: Format | None = None, overwrite: bool = False
    ) -> None:
        """Save the graph, for `sg.read_graph` or for another tool.

        Args:
            path: A folder on any storage that Spark writes, which gets Parquet tables. Or a file of this
                machine that ends with .graphml, .gexf or .json.
            format: "sqlgraph", "graphml", "gexf" or "json", whatever the name. Or "neo4j", a folder of CSVs.
            overwrite: Replace what an earlier `write` left there.
        """
        write_graph(self._tables, path, format, overwrite)

    if not TYPE_CHECKING:  # Or type checkers would accept any attribute.

        def __getattr__(self, name: str) -> Any:
            snake = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower().replace("page_rank", "pagerank")
            function = getattr(sys.modules["sqlgraph"], snake, None)
            is_function = inspect.isfunction(function) and not name.startswith("_")
            hint = f" Call sg.{snake}(g, ...)." if is_function else did_you_mean(snake, dir(type(self)))
            raise AttributeError(f"A Graph has no {name!r}.{hint}")

    def __repr__(self) -> str:
        def columns(df: DataFrame) -> str:
            return ", ".join(f"{name}: {data_type}" for name, data_type in df.dtypes)

        tables = self._tables
        return f"Graph(vertices=[{columns(tables.vertices)}], edges=[{columns(tables.edges)}])"

    def _repr_html_(self) -> str:
        return summaries.schemas_html(self._tables)

    @property
    def _tables(self) -> GraphTables:
        return self._recipe.current()

    @property
    def _spark(self) -> SparkSession:
        return self._recipe.spark

    def _with_ids(self, result: DataFrame) -> DataFrame:
        return self._tables.padded(result, "id")

    def _by_vertex(self, grouped: DataFrame, lists: GraphTables | None = None) -> DataFrame:
        grouped = self._with_ids(grouped)
        return known_unique(grouped, lists) if self._tables.check.is_wanted else grouped

    def _then(self, operator: Callable[..., GraphTables], *others: Ingredient, **arguments: Any) -> Graph:
        graph = copy.copy(self)
        graph._recipe = Recipe(partial(operator, **arguments), self._recipe, *others, arguments=arguments)
        return graph

    def _joined(
        self, table: Table, dicts: tuple[str | Expressions, ...], on: str, exprs: Expressions, outer: bool
    ) -> Graph:
        if dicts and isinstance(dicts[0], str):
            on, dicts = dicts[0], dicts[1:]
        given = as_input(table, "joined table", self._spark)
        exprs = gathered(dicts, exprs, "outer_join_vertices" if outer else "join_vertices", self._spark)
        return self._then(operators.join_vertices, given, on=on, exprs=exprs, outer=outer)


def graph_of(recipe: Recipe, kind: type[Graph] = Graph) -> Graph:
    graph = kind.__new__(kind)
    graph._recipe, graph._options = recipe, Options()
    return graph


def derived_graph(graph: Graph, operator: Callable[..., GraphTables], *others: Ingredient) -> Graph:
    tables_of(graph)
    return graph._then(operator, *others)


def rehearsal_of(graph: Graph) -> Graph:
    """The same graph unchecked, on which a loop raises `Rehearsed` instead of starting."""
    return derived_graph(graph, operators.rehearsal)


def tables_of(graph: Graph) -> GraphTables:
    return recipe_of(graph).current()


def recipe_of(graph: Graph) -> Recipe:
    """For algorithms, which read a graph through a `Run` and check its keys there."""
    if not isinstance(graph, Graph):
        if type(graph).__module__.startswith("networkx."):
            raise SqlGraphError(
                "Expected a sqlgraph Graph, not NetworkX's. Convert it with sg.from_networkx."
            )
        raise SqlGraphError(
            f"Expected a sqlgraph Graph, not a {type(graph).__name__}. Build one with Graph.from_edges."
        )
    return graph._recipe
