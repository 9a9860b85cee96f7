"""Between the two kinds of graph: patterns read a PropertyGraph, and algorithms a Graph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from sqlgraph.caching.recipe import Recipe
from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.lexer import Source
from sqlgraph.graph import Graph, graph_of, recipe_of, tables_of
from sqlgraph.patterns.graphs.definition import Definition
from sqlgraph.patterns.graphs.model import ElementTable, Field, Property, PropertyGraph, merged_fields
from sqlgraph.patterns.relations import vertex_rows
from sqlgraph.patterns.syntax.parse_pattern import parse_label
from sqlgraph.patterns.syntax.tree import Label
from sqlgraph.spark.names import column, quote
from sqlgraph.spark.session import default_session
from sqlgraph.spark.templates import run_sql
from sqlgraph.tables.inputs import Input
from sqlgraph.tables.keys import ENDS, ID
from sqlgraph.tables.standard import GraphTables, Snapshot, standard_tables
from sqlgraph.tables.views import find_view
from sqlgraph.values.padding import width_of, with_width
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.types import nullable

Labels = str | Sequence[str] | None


def property_graph(
    name: str, vertex_labels: Labels = None, edge_labels: Labels = None, *, spark: SparkSession | None = None
) -> Graph:
    """The graph that CREATE PROPERTY GRAPH declared. Its ids are structs of `table` and `key`.

    Args:
        name: The graph's name.
        vertex_labels, edge_labels: Keep only the tables that have one of a list of labels, or that meet
            an expression such as "person | !account". An edge table also needs both its vertex tables.
        spark: By default the active SparkSession.
    """
    return as_graph(narrowed(named_graph(spark or default_session(), name), vertex_labels, edge_labels))


def named_graph(spark: SparkSession, name: str) -> Graph | PropertyGraph:
    found = find_view(spark, name)
    assert isinstance(found, Graph | Definition)
    return found.current() if isinstance(found, Definition) else found


def narrowed(graph: Graph | PropertyGraph, vertex_labels: Labels, edge_labels: Labels) -> PropertyGraph:
    if isinstance(graph, Graph):
        raise SqlGraphError("This graph has no labels. Declare one that has with CREATE PROPERTY GRAPH.")
    return graph.narrowed(_label(vertex_labels, "vertex_labels"), _label(edge_labels, "edge_labels"))


def as_graph(graph: Graph | PropertyGraph) -> Graph:
    if isinstance(graph, Graph):
        return graph

    def made(*given: Input) -> GraphTables:
        return _tables(graph.with_rows([rows.df for rows in given]))

    # Missing vertices are found by reading the edges again.
    return graph_of(Recipe(made, *[Input(table.df) for table in graph.tables], rereads=True))


def _tables(graph: PropertyGraph) -> GraphTables:
    fields = list(merged_fields(graph.vertices, graph.folded, ["id"]).values())
    rows = vertex_rows(graph, graph.vertices, fields, complete=True, tagged=True)
    vertices = run_sql(graph.spark, rows, {}).toDF("id", *(field.name for field in fields))
    parts = [_selected(table.df, graph.edge_row(table)) for table in graph.edges]
    edges = (
        reduce(lambda a, b: a.union(b), parts) if parts else vertices.selectExpr("id src", "id dst").limit(0)
    )
    edge_fields = merged_fields(graph.edges, graph.folded, [*ENDS, "table"]).values()
    given = (
        Input(_with_widths(vertices, fields), checks=graph.checks),
        Input(_with_widths(edges, edge_fields)),
    )
    return standard_tables(graph.spark, *given, {key: key for key in (*ID, *ENDS)}, None, None, True)


def _with_widths(df: DataFrame, fields: Iterable[Field]) -> DataFrame:
    widths = {field.name: field.width for field in fields if field.width}
    return df.select(*[with_width(column(n), n, widths.get(n)) for n in df.columns]) if widths else df


def as_property_graph(graph: Graph | PropertyGraph) -> PropertyGraph:
    if isinstance(graph, PropertyGraph):
        return graph

    def read_once(snapshot: Snapshot) -> PropertyGraph:
        return _property_graph(recipe_of(graph).settled(snapshot, rereads=True), None)

    return _property_graph(tables_of(graph), read_once)


def _property_graph(
    tables: GraphTables, read_once: Callable[[Snapshot], PropertyGraph] | None
) -> PropertyGraph:
    rows = tables.all_vertices() if tables.defaults else tables.vertices
    complete = tables.is_complete or bool(tables.defaults)
    df, properties = _standard(rows, {"key": "id"}, "id")
    vertices = ElementTable("vertices", (), df, properties, is_complete=complete)
    keys = {"src": "src", "dst": "dst"} | (
        {} if tables.check.edge_id is None else {"key": tables.check.edge_id}
    )
    edges = ElementTable("edges", (), *_standard(tables.edges, keys, None), (vertices, vertices))
    return PropertyGraph(tables.spark, (vertices,), (edges,), tables.checks, False, read_once)


def _standard(df: DataFrame, keys: dict[str, str], id: str | None) -> tuple[DataFrame, tuple[Property, ...]]:
    properties = tuple(
        Property(
            field.name, f"p{at}", nullable(field.dataType), "" if field.name == id else None, width_of(field)
        )
        for at, field in enumerate(schema_of(df))
    )
    names = keys | {given.column: given.name for given in properties}
    return df.select(*[column(name).alias(plain) for plain, name in names.items()]), properties


def _selected(df: DataFrame, values: dict[str, str]) -> DataFrame:
    return df.select(*[F.expr(value).alias(name) for name, value in values.items()])


def _label(given: Labels, argument: str) -> Label | None:
    if isinstance(given, list | tuple) and given and all(isinstance(name, str) for name in given):
        given = "|".join(map(quote, given))
    if given is not None and not isinstance(given, str):
        raise SqlGraphError(f"{argument} must be a label expression or a list of labels, not {given!r}.")
    try:
        return None if given is None else parse_label(Source(given))
    except SqlGraphError as error:
        raise SqlGraphError(f"{argument} {given!r} is not valid. {error}") from error
