"""A GraphFrame's two DataFrames, as the sqlgraph graphs that its methods run on."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph.expressions.checking import Expression, checked_condition
from sqlgraph.expressions.columns import same_name
from sqlgraph.graph import Graph
from sqlgraph.spark.names import column, unused_name
from sqlgraph.spark.templates import run_template
from sqlgraph.tables.properties import readable
from sqlgraph.values.padding import width_of
from sqlgraph.values.schemas import schema_of


class Tables:
    def __init__(self, vertices: DataFrame, edges: DataFrame) -> None:
        self.vertices, self.edges = vertices, edges
        self.options: dict[str, Any] = {}

    def graph(self, vertices: DataFrame, edges: DataFrame) -> Graph:
        return Graph(vertices, edges).with_options(**self.options)

    @cached_property
    def inner_edges(self) -> DataFrame:
        """Those that have both their endpoints."""
        return edges_among(self.vertices, self.edges)

    @cached_property
    def topology(self) -> Graph:
        """Every edge, and no properties."""
        return self.graph(self.vertices.select("id"), self.edges.select("src", "dst"))

    @cached_property
    def packed(self) -> Graph:
        return self.packed_with(None)

    def packed_with(self, edge_filter: Expression | None, **flags: Expression) -> Graph:
        """The inner edges and the vertices, each with its columns in the struct `row`, in their own order."""
        edges = self.inner_edges
        edges = edges if edge_filter is None else edges.where(condition(edges, edge_filter))
        marks = [
            F.coalesce(condition(self.vertices, e), F.lit(False)).alias(name) for name, e in flags.items()
        ]
        return self.graph(
            self.vertices.select("id", _row(self.vertices), *marks), edges.select("src", "dst", _row(edges))
        )

    def vertices_with(self, values: DataFrame) -> DataFrame:
        """The vertices, with the columns that follow `id` in `values` added, or put in place of theirs."""
        new = values.columns[1:]
        own = [name for name in self.vertices.columns if not same_name(name, new, values.sparkSession)]
        return (
            self.vertices.select(*map(column, own)).join(values, "id", "left").select(*map(column, own + new))
        )


def edges_among(vertices: DataFrame, edges: DataFrame) -> DataFrame:
    ids = vertices.select("id")
    if width_of(schema_of(ids)[0]) is not None:  # As in a Graph, trailing spaces do not count.
        key = unused_name("id", edges.columns)
        for end in ("src", "dst"):
            edges = edges.join(ids.toDF(key), F.rtrim(end) == F.rtrim(key), "left_semi")
        return edges
    kept = run_template(edges.sparkSession, "subgraph", vertices=ids, edges=edges)
    return kept.select(*map(column, edges.columns))


def condition(df: DataFrame, expression: Expression) -> Column:
    return checked_condition(df, expression, "The condition", readable(df))


def _row(df: DataFrame) -> Column:
    return F.struct(*map(column, df.columns)).alias("row")
