"""Edges joined to the vertices at their ends."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph.expressions.checking import ROOTS, Reads
from sqlgraph.expressions.queries import Arrange, Frame, Frames, How, Join, Query, Selected
from sqlgraph.expressions.select import Select, items_of
from sqlgraph.expressions.terms import Constant, Ref, Struct, Value, When, value_column, value_sql
from sqlgraph.spark.names import named, positional
from sqlgraph.spark.templates import run_template
from sqlgraph.tables.keys import ENDS, ID
from sqlgraph.tables.partitioning import Placement
from sqlgraph.tables.standard import GraphTables
from sqlgraph.values.schemas import schema_of

Fields = dict[str, dict[str, Value]]
"""The values behind the fields of src, edge and dst."""

_ALIASES = {"src": "s", "edge": "e", "dst": "d"}


@dataclass(frozen=True)
class Side:
    """Vertices or edges to join."""

    table: Query
    read: Callable[[str, str], Value] = Ref
    """From a standard column's name and the table's alias, the column's value."""


class TripletJoin:
    """Builds triplets one end at a time."""

    def __init__(self, edges: Side, reads: Reads) -> None:
        self.edges, self.reads = edges.table, reads
        self.fields = triplet_fields({name: edges.read(name, "e") for name in (*ENDS, *reads.edge)})
        self.moves_edges = False
        """Whether a join so far may have shuffled them."""
        self._joins: tuple[Join, ...] = ()
        self._conditions: tuple[str, ...] = ()
        self._arrange: Arrange | None = None

    def narrowed(self, reads: Reads) -> TripletJoin:
        """A copy that has only these fields, and the keys."""
        join = copy.copy(self)
        join.reads, join.moves_edges, keys = reads, False, {"src": ID, "edge": ENDS, "dst": ID}
        join.fields = {
            root: {name: value for name, value in fields.items() if name in (*keys[root], *reads.of(root))}
            for root, fields in self.fields.items()
        }
        return join

    def properties(self, end: str) -> list[str]:
        """Those that are read at this end, and not joined yet."""
        return [name for name in self.reads.of(end) if name not in self.fields[end]]

    def add(self, end: str, vertices: Side, how: How) -> str:
        """Join the properties that are read at this end. Gives the condition that a row matched."""
        alias, found = self._join(end, vertices, how)
        self.fields[end] |= {name: vertices.read(name, alias) for name in self.properties(end)}
        return found

    def patch(self, end: str, changes: Query, names: Sequence[str]) -> None:
        """Replace these properties where `changes` has the vertex."""
        if names:
            alias, found = self._join(end, Side(changes), "left")
            self.fields[end] |= {
                name: When(found, Ref(name, alias), self.fields[end][name]) for name in names
            }

    def keep_among(self, end: str, vertices: Query) -> None:
        self._join(end, Side(vertices), "left_semi")

    def keep_touching(self, vertices: Query) -> None:
        """Drop the edges that have neither end among these."""
        self._conditions += (" OR ".join(self._join(end, Side(vertices), "left")[1] for end in ENDS),)

    def add_if_either(self, vertices: Query, flag: str) -> None:
        """Join both ends, and drop the edges at neither of which this column is true."""
        for end in ENDS:
            self.add(end, Side(vertices), "inner")
        self._conditions += (" OR ".join(f"{join.alias}.{flag}" for join in self._joins[-2:]),)

    def place(self, placement: Placement) -> None:
        src, dst = (value_column(self.fields["edge"][end]) for end in ENDS)
        self._arrange = lambda df: placement.applied(df, src, dst)

    def select(self, values: Mapping[str, Value], label: str = "edges") -> Query:
        clauses = Select(self._conditions, items_of(values))
        return Selected(self.edges, clauses, self._joins, "e", self._arrange, label)

    def triplets(self) -> Query:
        return self.select(triplet_structs(self.fields, self.reads), "triplets")

    def _join(self, end: str, vertices: Side, how: How) -> tuple[str, str]:
        alias = _ALIASES[end]
        while any(join.alias == alias for join in self._joins):
            alias += _ALIASES[end]
        id = value_sql(vertices.read("id", alias))
        self._joins += (Join(vertices.table, how, f"{id} = {value_sql(self.fields['edge'][end])}", alias),)
        return alias, f"{id} IS NOT NULL"


def triplet_fields(edge: dict[str, Value]) -> Fields:
    """Those that an edge gives without a join."""
    return {"src": {"id": edge["src"]}, "edge": edge, "dst": {"id": edge["dst"]}}


def triplet_structs(fields: Fields, reads: Reads) -> dict[str, Value]:
    return {
        root: Struct({name: fields[root][name] for name in reads.of(root)})
        for root in ROOTS
        if reads.of(root)
    }


def left_joined(tables: GraphTables, reads: Reads, vertices: Side, edges: Side) -> Query:
    """The triplets with only the fields in `reads`. An end of which only the id is read needs no join."""
    join = TripletJoin(edges, reads)
    for end in ENDS:
        if names := join.properties(end):
            found = None if tables.given_vertices is None else join.add(end, vertices, "left")
            for name in names:
                if found is None or name in tables.defaults:
                    default = Constant(tables.defaults.get(name), schema_of(tables.vertices)[name].dataType)
                    join.fields[end][name] = (
                        When(found, join.fields[end][name], default) if found else default
                    )
    if tables.placement is not None:
        join.place(tables.placement)
    return join.triplets()


def joined_triplets(tables: GraphTables, reads: Reads) -> DataFrame:
    sides = Side(Frame(tables.vertices)), Side(Frame(tables.edges))
    return Frames(tables.spark).of(left_joined(tables, reads, *sides))


def needed_triplets(tables: GraphTables, reads: Reads, *, may_run_jobs: bool = True) -> DataFrame:
    """The same from the graph's cache, if it has one."""
    cache = tables.live_cache
    return joined_triplets(tables, reads) if cache is None else cache.triplets(tables, reads, may_run_jobs)


def all_triplets(tables: GraphTables) -> DataFrame:
    """Every column of every triplet, from sql/triplets.sql."""
    properties = tables.vertices.columns[1:]
    # Under plain names the user's columns cannot meet the template's, or the marker of a real row.
    stand_ins = dict(zip(properties, positional(len(properties)), strict=True))
    vertices = tables.vertices.toDF("id", *stand_ins.values()).withColumn("found", F.lit(True))
    edges = tables.edges.toDF("src", "dst", *positional(len(tables.edges.columns) - 2))
    triplets = run_template(tables.spark, "triplets", vertices=vertices, edges=edges)
    if tables.placement is not None:
        triplets = tables.placement.applied(triplets, F.col("edge.src"), F.col("edge.dst"))

    def end(root: str) -> Column:
        fields = {
            name: tables.or_default(name, F.col(root)[stand_in], F.col(root)["found"])
            for name, stand_in in stand_ins.items()
        }
        return F.struct(*named({"id": F.col(root)["id"]} | fields)).alias(root)

    edge = {
        name: F.col("edge")[plain] for name, plain in zip(tables.edges.columns, edges.columns, strict=True)
    }
    return triplets.select(end("src"), F.struct(*named(edge)).alias("edge"), end("dst"))
