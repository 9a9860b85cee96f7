"""A declared property graph, and reading its tables as they are now."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.errors import SqlGraphError, did_you_mean, listing
from sqlgraph.expressions.checking import checked_type
from sqlgraph.expressions.columns import find_column, matching, require_unused
from sqlgraph.expressions.lexer import Source
from sqlgraph.patterns.graphs.model import ElementTable, Property, PropertyGraph
from sqlgraph.patterns.syntax.parse_definition import GraphClause, Reference, TableClause
from sqlgraph.patterns.syntax.tree import Output
from sqlgraph.spark.failures import SPARK_ERRORS, explained
from sqlgraph.spark.names import quote
from sqlgraph.tables.inputs import Input, Table, as_input
from sqlgraph.tables.keys import ENDS, common_id_type, key_value, referenced_width
from sqlgraph.tables.validation import require_no_null, require_unique
from sqlgraph.values.padding import width_of
from sqlgraph.values.schemas import schema_of, spark_type
from sqlgraph.values.types import nullable

Finder = Callable[[range], Callable[[], Table]]
"""From the tokens of a table, a way to get that table as it is now."""


@dataclass(frozen=True)
class End:
    table: str
    columns: tuple[str, ...]
    """In the order of that table's key."""


@dataclass(frozen=True)
class DeclaredTable:
    alias: str
    rows: Callable[[], Input]
    key: tuple[str, ...]
    ends: tuple[End, ...]
    labels: tuple[str, ...]
    properties: dict[str, str]
    """Each one's expression."""


class Definition:
    """What CREATE PROPERTY GRAPH stores. Names and queries are looked up anew at each use."""

    def __init__(self, spark: SparkSession, source: Source, clause: GraphClause, find: Finder):
        self._spark, self._source, self._clause = spark, source, clause
        self._checked: dict[str, Hashable] = {}
        self.tables: dict[str, DeclaredTable] = {}
        for table in (*clause.vertices, *clause.edges):
            with source.placed(table.table.start):
                require_unused([table.alias], self.tables, "Give this table another with AS.")
                self.tables[table.alias] = self._declared(
                    table, _input(spark, find(table.table), table.alias)
                )
        with source.placed(clause.vertices[0].table.start):
            self.current()

    def current(self) -> PropertyGraph:
        given = {alias: table.rows() for alias, table in self.tables.items()}
        rows = {alias: table.df for alias, table in given.items()}
        made: dict[str, ElementTable] = {}
        for alias, table in self.tables.items():
            with explained(
                f"The table {alias!r} no longer fits its property graph", "Create the graph again."
            ):
                made[alias] = self._standard(table, rows, made)
        checks = [check for table in given.values() for check in table.checks]
        if self._clause.validate:
            checks += [partial(self._check, table, rows[alias]) for alias, table in self.tables.items()]
        vertices, edges = (tuple(t for t in made.values() if bool(t.ends) == ends) for ends in (False, True))
        return PropertyGraph(self._spark, vertices, edges, tuple(checks))

    def _declared(self, clause: TableClause, current: Callable[[], Input]) -> DeclaredTable:
        rows = current()

        def columns(names: Sequence[str]) -> tuple[str, ...]:
            require_unused(names, [], "List each column once.", self._spark)
            return tuple(
                find_column(n, rows.df.columns, repr(clause.alias), "Correct its clause.") for n in names
            )

        properties: dict[str, str] = {}
        for label in clause.labels:
            kept = [name for name in rows.df.columns if name not in columns(label.excepted)]
            pairs = [(name, quote(name)) for name in kept] if label.properties is None else []
            for name, value in pairs or [self._property(p, rows.df) for p in label.properties or ()]:
                if properties.get(name) != value:
                    require_unused(
                        [name],
                        properties,
                        "A table's property has one expression in all its labels.",
                        self._spark,
                    )
                    properties[name] = value
        ends = []
        for reference in clause.ends:
            with self._source.placed(reference.at):
                ends.append(self._end(reference, columns(reference.columns)))
        key = columns(clause.key or (() if ends else self._implied_key(clause)))
        return DeclaredTable(
            clause.alias, current, key, tuple(ends), tuple(x.name for x in clause.labels), properties
        )

    def _implied_key(self, vertices: TableClause) -> tuple[str, ...]:
        """Spark knows no primary keys, so it is what edges refer to, or else `id`."""
        ends = [end for table in self._clause.edges for end in table.ends]
        return next(
            (e.referenced for e in ends if e.referenced and e.table.lower() == vertices.alias.lower()),
            ("id",),
        )

    def _property(self, output: Output, df: DataFrame) -> tuple[str, str]:
        source, span = self._source, output.value
        with source.placed(span.start):
            if len(span) == 1 and source.is_name(span.start) and not source.key(span.start)[:1].isdigit():
                with suppress(SqlGraphError):
                    name = find_column(source.tokens[span.start].name, df.columns, "", "")
                    return output.alias or name, quote(name)
            checked_type(df, source.written(span), "The property", f"It can read {listing(df.columns)}.")
            if output.alias is None:
                raise SqlGraphError("Name this property with AS.")
            return output.alias, source.written(span)

    def _end(self, reference: Reference, columns: tuple[str, ...]) -> End:
        known = [alias for alias, table in self.tables.items() if not table.ends]
        alias = next((alias for alias in known if alias.lower() == reference.table.lower()), None)
        if alias is None:
            raise SqlGraphError(
                f"There is no vertex table {reference.table!r}.{did_you_mean(reference.table, known)} "
                f"They are {listing(known)}."
            )
        key = self.tables[alias].key
        referenced = [matching(name, key) or name for name in reference.referenced or key]
        if sorted(referenced) != sorted(key):
            raise SqlGraphError(
                f"sqlgraph does not support REFERENCES to other columns than the key of {alias!r}, "
                f"which is {listing(key)}. Join the edges to that key in a view."
            )
        if len(columns) != len(key):
            raise SqlGraphError(f"{listing(columns)} cannot refer to {listing(key)}. List as many columns.")
        return End(alias, tuple(columns[referenced.index(name)] for name in key))

    def _standard(
        self, table: DeclaredTable, rows: dict[str, DataFrame], made: dict[str, ElementTable]
    ) -> ElementTable:
        own = schema_of(rows[table.alias])
        keys = {"key": self._key(table.alias, table.key, own, rows)} if table.key else {}
        keys |= {
            name: self._key(end.table, end.columns, own, rows)
            for name, end in zip(ENDS, table.ends, strict=False)
        }
        values = {f"p{at}": F.expr(value) for at, value in enumerate(table.properties.values())}
        df = rows[table.alias].select(*[value.alias(name) for name, value in (keys | values).items()])
        in_key = {quote(n): f".{quote(n)}" if len(table.key) > 1 else "" for n in table.key if not table.ends}
        schema = schema_of(df)
        properties = [
            Property(
                name, plain, nullable(schema[plain].dataType), in_key.get(value), width_of(schema[plain])
            )
            for (name, value), plain in zip(table.properties.items(), values, strict=True)
        ]
        key_types = dict(zip(in_key.values(), self._key_forms(table.alias, rows), strict=False))
        widened = (p if p.in_key is None else replace(p, type=key_types[p.in_key][0]) for p in properties)
        return ElementTable(
            table.alias, table.labels, df, tuple(widened), tuple(made[e.table] for e in table.ends)
        )

    def _key(
        self, alias: str, columns: Sequence[str], own: T.StructType, rows: dict[str, DataFrame]
    ) -> Column:
        """These columns as a key of the table `alias`."""
        typed = zip(columns, self._key_forms(alias, rows), self.tables[alias].key, strict=True)
        values = [
            key_value(own[name], *form).cast(spark_type(form[0])).alias(field) for name, form, field in typed
        ]
        return values[0] if len(values) == 1 else F.struct(*values)

    def _key_forms(self, alias: str, rows: dict[str, DataFrame]) -> list[tuple[T.DataType, int | None]]:
        """Each column's type and CHAR width, wide enough for all the columns that refer to it."""
        uses = [(alias, self.tables[alias].key)]
        uses += [
            (name, end.columns) for name, t in self.tables.items() for end in t.ends if end.table == alias
        ]

        def field(table: str, name: str) -> T.StructField:
            found = find_column(name, rows[table].columns, repr(table), "Create the graph again.")
            own = schema_of(rows[table])[found]
            return T.StructField(f"{table}.{name}", own.dataType, metadata=own.metadata)

        parts = zip(*([field(table, name) for name in names] for table, names in uses), strict=True)
        return [(common_id_type(list(fields)), referenced_width(fields[0], fields[1:])) for fields in parts]

    def _check(self, table: DeclaredTable, df: DataFrame) -> None:
        """Again only once the table is seen to have changed."""
        role = f"table {table.alias!r}"
        with explained(f"Could not read the {role}"):
            state: Hashable = object()
            with suppress(*SPARK_ERRORS):  # A platform may refuse to tell.
                state = df.semanticHash(), hash(frozenset(df.inputFiles()))
            if self._checked.get(table.alias) == state:
                return
            if table.key:
                require_unique(df, table.key, table.key, role)
            for name in dict.fromkeys(name for end in table.ends for name in end.columns):
                require_no_null(df, name, name, role)
        self._checked[table.alias] = state


def _input(spark: SparkSession, table: Callable[[], Table], alias: str) -> Callable[[], Input]:
    given = as_input(table(), f"table {alias!r}", spark)
    if given.name is not None:  # In full, so that a later USE does not change the graph.
        with suppress(*SPARK_ERRORS):
            found = spark.catalog.getTable(given.name)
            if not found.isTemporary and found.catalog:
                parts = [found.catalog, *(found.namespace or ()), found.name]
                return replace(given, name=".".join(map(quote, parts))).current
    return lambda: as_input(table(), f"table {alias!r}", spark)
