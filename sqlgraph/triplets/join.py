"""Edges joined to the vertices at their ends."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph.expressions.checking import ROOTS, Reads
from sqlgraph.spark.names import column, named, positional
from sqlgraph.spark.templates import run_template
from sqlgraph.tables.keys import ENDS, ID
from sqlgraph.tables.partitioning import Placement
from sqlgraph.tables.standard import GraphTables

Fields = dict[str, dict[str, Column]]
"""The columns behind the fields of src, edge and dst."""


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
        return _struct({"id": F.col(root)["id"]} | fields).alias(root)

    edge = {
        name: F.col("edge")[plain] for name, plain in zip(tables.edges.columns, edges.columns, strict=True)
    }
    return triplets.select(end("src"), _struct(edge).alias("edge"), end("dst"))


def joined_triplets(tables: GraphTables, reads: Reads) -> DataFrame:
    """The triplets with only the fields in `reads`. An end of which only the id is read needs no join."""
    join = TripletJoin(tables.edges, reads)
    for end in ENDS:
        if names := join.properties(end):
            found = join.add(end, tables.vertices, "left")
            for name in names:
                join.fields[end][name] = tables.or_default(name, join.fields[end][name], found)
    if tables.placement is not None:
        join.place(tables.placement)
    return join.triplets()


class TripletJoin:
    """Builds triplets one end at a time. Every column has a working name until the structs are made."""

    def __init__(self, edges: DataFrame, reads: Reads) -> None:
        self.df, edge = _renamed(edges, [*ENDS, *(name for name in reads.edge if name not in ENDS)], "edge")
        self.fields, self.reads = triplet_fields(edge), reads
        self.moves_edges = False
        """Whether a join so far may have shuffled them."""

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

    def add(self, end: str, vertices: DataFrame, how: str, also: Sequence[str] = ()) -> Column:
        """Join the properties that are read at this end, and those in `also`. Gives whether a row matched."""
        found, fields = self._join(end, vertices, [*self.properties(end), *also], how, end)
        self.fields[end] |= fields
        return found

    def patch(self, end: str, changes: DataFrame, names: Sequence[str]) -> None:
        """Replace these properties where `changes` has the vertex."""
        if names:
            found, fields = self._join(end, changes, names, "left", f"new_{end}")
            self.fields[end] |= {n: F.when(found, fields[n]).otherwise(self.fields[end][n]) for n in names}

    def keep_touching(self, ids: DataFrame) -> None:
        """Drop the edges that have neither end among `ids`."""
        at_src, at_dst = (self._join(end, ids, [], "left", f"{end}_among")[0] for end in ENDS)
        self.df = self.df.where(at_src | at_dst)

    def place(self, placement: Placement) -> None:
        self.df = placement.applied(self.df, self.fields["edge"]["src"], self.fields["edge"]["dst"])

    def edges(self) -> DataFrame:
        return self.df.select(*named(self.fields["edge"]))

    def _join(
        self, end: str, vertices: DataFrame, names: Sequence[str], how: str, prefix: str
    ) -> tuple[Column, dict[str, Column]]:
        side, fields = _renamed(vertices, ["id", *names], prefix)
        id = fields.pop("id")
        self.df = self.df.join(side, self.fields["edge"][end] == id, how)
        return id.isNotNull(), fields

    def triplets(self) -> DataFrame:
        return self.df.select(*named(triplet_structs(self.fields, self.reads)))


def triplet_fields(edge: dict[str, Column]) -> Fields:
    """Those that an edge gives without a join."""
    return {"src": {"id": edge["src"]}, "edge": edge, "dst": {"id": edge["dst"]}}


def triplet_structs(fields: Fields, reads: Reads) -> dict[str, Column]:
    return {
        root: _struct({name: fields[root][name] for name in reads.of(root)})
        for root in ROOTS
        if reads.of(root)
    }


def _renamed(df: DataFrame, names: Sequence[str], prefix: str) -> tuple[DataFrame, dict[str, Column]]:
    working = {name: f"_{prefix}_{position}" for position, name in enumerate(names)}
    renamed = df.select(*[column(name).alias(alias) for name, alias in working.items()])
    return renamed, {name: F.col(alias) for name, alias in working.items()}


def _struct(fields: Mapping[str, Column]) -> Column:
    return F.struct(*named(fields))
