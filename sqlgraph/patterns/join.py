"""One SQL query over the pieces of a pattern. It joins a vertex table only to read properties."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pyspark.sql import types as T

from sqlgraph.expressions.queries import Part, Query, Text
from sqlgraph.patterns.graphs.model import Field, Ref, items_sql, struct_sql
from sqlgraph.patterns.relations import Piece, from_key, joined, only, vertex_rows
from sqlgraph.patterns.scope import Read, Scope, Sql
from sqlgraph.patterns.shape import Element
from sqlgraph.spark.names import name_sql
from sqlgraph.values.comparing import comparable
from sqlgraph.values.sql_text import cast


class Join:
    """The pieces, and a scan of each of `vertices` that no piece binds."""

    def __init__(self, scope: Scope, pieces: Sequence[Piece], vertices: Sequence[Element] = ()) -> None:
        self._scope, self._pieces = scope, _connected_order(pieces)
        self.refs: dict[Element, Ref] = {}
        for element, ref in (bind for piece in self._pieces for bind in piece.binds):
            self.refs.setdefault(element, ref)
        self._scanned = {
            vertex: scope.new_prefix() for vertex in dict.fromkeys(vertices) if vertex not in self.refs
        }
        self.refs |= {
            vertex: Ref(prefix + "id", only(vertex.tables)) for vertex, prefix in self._scanned.items()
        }
        self.values = {name: value for piece in self._pieces for name, value in piece.values.items()}

    def covers(self, value: Sql) -> bool:
        return value.variables <= {*self.values, *(name for element in self.refs for name in element.names)}

    def id(self, element: Element) -> str:
        return element.ids.id(self.refs[element])

    def select(self, items: Mapping[str, Sql], conditions: Sequence[Sql]) -> list[Part]:
        reads = {read for value in (*items.values(), *conditions) for read in value.reads}
        names = sorted({name if field is not None else self._scope.identity(name) for name, field in reads})
        values = {name: self.values[name] for name in names if name in self.values}
        source: list[Part] = []
        tests: list[str] = []
        bound: set[Element] = set()
        for piece in self._pieces:
            matches = [e.ids.equal(self.refs[e], ref) for e, ref in piece.binds if self.refs[e] is not ref]
            tests += [element.ids.among(ref, element.tables) for element, ref in piece.binds]
            tests += [] if source else matches
            source += (
                ["\nJOIN ", *piece.parts, f" ON {' AND '.join(matches) or 'TRUE'}"] if source else piece.parts
            )
            for element in dict.fromkeys(element for element, _ in piece.binds if element not in bound):
                source += self._properties(element, reads, values)
                bound.add(element)
        for vertex in self._scanned:
            source += ["\nCROSS JOIN " if source else "", *self._properties(vertex, reads, values)]
        inner = ["SELECT *", f", {items_sql(values)}" if values else "", "\nFROM ", *source]
        where: list[list[Part]] = [[test] for test in dict.fromkeys(tests) if test != "TRUE"]
        where += [condition.parts for condition in conditions]
        outer = joined(", ", ([*value.parts, f" AS {name_sql(name)}"] for name, value in items.items()))
        return [
            "SELECT ",
            *outer,
            "\nFROM (\n",
            *inner,
            "\n)",
            "\nWHERE " * bool(where),
            *joined(" AND ", where),
        ]

    def raw_columns(self) -> dict[str, Sql]:
        return {name: Sql([name]) for piece in self._pieces for name in piece.columns}

    def as_piece(self, rows: Part) -> Piece:
        """`rows` has some of this join's rows, with its raw columns."""
        values = {name: value for piece in self._pieces for name, value in piece.values.items()}
        return Piece([rows], list(self.raw_columns()), list(self.refs.items()), values)

    def _properties(self, element: Element, reads: set[Read], values: dict[str, str]) -> list[Part]:
        """Add the element's variables to `values`. Gives the table that they need, if any."""
        scope, ref = self._scope, self.refs[element]
        values |= {scope.identity(name): self.id(element) for name in element.names if (name, None) in reads}
        if element.is_edge:
            return []
        fields, scanned = scope.fields(element, reads), self._scanned.get(element)
        prefix, table = scanned or scope.new_prefix(), only(element.tables)
        stored = [f for f in fields if scanned or any(given.in_key is None for given in f.sources.values())]
        columns = {field.name: f"{prefix}{at}" for at, field in enumerate(stored)}

        def value(field: Field) -> str:
            keys = [from_key(element.ids.key(ref, t), field, t) for t in (() if scanned else field.sources)]
            options = [cast(sql, field.type) for sql in (*keys, columns.get(field.name)) if sql]
            return (
                options[0]
                if len(options) == 1
                else f"coalesce({', '.join(options) or cast('NULL', field.type)})"
            )

        struct = struct_sql({field.name: value(field) for field in fields})
        values |= {name: struct for name in element.names if (name, "") in reads}
        if not stored and not scanned:
            return []
        rows = vertex_rows(scope.graph, element.tables, stored, complete=bool(scanned), tagged=table is None)
        source = ["(", *rows, f") AS {prefix}vertices ({', '.join([prefix + 'id', *columns.values()])})"]
        return (
            source
            if scanned
            else ["\nLEFT JOIN ", *source, f" ON {element.ids.equal(ref, Ref(prefix + 'id', table))}"]
        )


def best(
    rows: Part,
    schema: T.StructType,
    keys: Sequence[str],
    score: Sequence[str],
    keeps_ties: bool,
    may_tie: str = "TRUE",
) -> Query:
    """For each key, the rows with the least score, or one of them that is the same in every run.

    Sorting by long arrays is dear, so only rows that meet the condition `may_tie` are sorted by the rest.
    """
    ties = [] if keeps_ties else [name for name in schema.names if name not in (*keys, *score)]
    order = [
        groupable(schema, score),
        *(f"CASE WHEN {may_tie} THEN {groupable(schema, [n])} END" for n in ties),
    ]
    window = f"PARTITION BY {groupable(schema, keys)} ORDER BY {', '.join(order)}"
    place = f"{'rank' if keeps_ties else 'row_number'}() OVER ({window})"
    return Text(
        [
            f"SELECT {', '.join(schema.names)} FROM (SELECT *, {place} AS place FROM ",
            rows,
            ") WHERE place = 1",
        ]
    )


def groupable(schema: T.StructType, names: Sequence[str]) -> str:
    return ", ".join(comparable(name, schema[name].dataType) for name in names)


def _connected_order(pieces: Sequence[Piece]) -> list[Piece]:
    """Spark joins in the order given, so each piece should share the most with those before it."""
    ordered, waiting, bound = list[Piece](), list(pieces), set[Element]()
    while waiting:
        shared = [len(bound.intersection(element for element, _ in piece.binds)) for piece in waiting]
        ordered.append(waiting.pop(shared.index(max(shared))))
        bound.update(element for element, _ in ordered[-1].binds)
    return ordered
