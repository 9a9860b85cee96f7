"""Translating a query, and typing an expression."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyspark.sql import types as T

from sqlgraph.translation.queries.queries import Queries
from sqlgraph.translation.queries.relations import Context
from sqlgraph.translation.refusal import Untranslatable
from sqlgraph.translation.rules import Rules
from sqlgraph.translation.syntax import tree
from sqlgraph.translation.syntax.queries import parse_expression, parse_query
from sqlgraph.translation.values.types import duckdb_type, struct_type

SETUP: tuple[str, ...] = ("SET ieee_floating_point_ops = true",)
"""What to run on a new DuckDB connection, before any translation."""


@dataclass(frozen=True)
class Translation:
    sql: str
    """Columns, of the tables and of the result, are called c0, c1, ..., and struct fields f0, f1, ..."""
    schema: T.StructType
    """With Spark's names, except that an expression with no alias is called _c and its position."""
    reads: dict[str, set[int]]
    """For each table that the SQL names, the positions of the columns that it reads. There may be none."""


def translate(
    text: str,
    tables: Mapping[str, T.StructType],
    values: Mapping[str, Any],
    rules: Rules,
    *,
    is_own_step: bool = False,
) -> Translation:
    """`IDENTIFIER(:name)` is one of `tables`, and `:name` one of `values`.

    The tables must be DuckDB's own. Before version 2, its filters on an Arrow table lose NaN.
    In sqlgraph's own steps, where only heuristics use them, xxhash64 and round may differ from Spark's.
    """
    with _limited_depth():
        return _translated(parse_query(text), Context(rules, tables, values, is_own_step))


def expression_type(text: str, columns: T.StructType, rules: Rules) -> T.DataType:
    """The type of an expression over these columns, which may have aggregates."""
    with _limited_depth():
        source = tree.Aliased(tree.Marker("rows"), None, ())
        select = tree.Select((tree.Item(parse_expression(text)),), False, source, None, (), None)
        schema = _translated(select, Context(rules, {"rows": columns}, {}, is_own_step=False)).schema
    return schema[0].dataType


def _translated(query: tree.Body, context: Context) -> Translation:
    relation = Queries(context).relation(query)
    for kind in relation.types:
        duckdb_type(kind)
    names = [f"_c{at}" if name is None else name for at, name in enumerate(relation.names)]
    return Translation(relation.write(range(len(names))), struct_type(names, relation.types), context.reads)


@contextmanager
def _limited_depth() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise Untranslatable("the SQL is nested too deeply") from None
