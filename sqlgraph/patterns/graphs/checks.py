"""Checking the keys and references of a declared graph."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress

from pyspark.sql import DataFrame

from sqlgraph.errors import SqlGraphError, shown
from sqlgraph.patterns.graphs.reading import DeclaredTable, End, Reading
from sqlgraph.spark.failures import SPARK_ERRORS, explained
from sqlgraph.spark.names import quote
from sqlgraph.tables.validation import example_row, require_unique


class Checks:
    """They run again only once a table is seen to have changed."""

    def __init__(self) -> None:
        self._passed: dict[str, Hashable] = {}

    def run(self, reading: Reading) -> None:
        states: dict[str, Hashable] = {}
        for alias, table in reading.tables.items():
            with explained(f"Could not read the table {alias!r}"):
                states[alias] = _state(reading.given[alias].df)
                if self._passed.get(alias) != states[alias]:
                    _require_keys(reading, table)
        changed = {alias for alias, state in states.items() if self._passed.get(alias) != state}
        for table, end in ((table, end) for table in reading.tables.values() for end in table.ends):
            if changed & {table.alias, end.table} and not (reading.drops_dangling or reading.is_by_key(end)):
                _require_a_row(reading, table, end)
        self._passed = states


def _require_a_row(reading: Reading, table: DeclaredTable, end: End) -> None:
    with explained("Could not read the graph"):
        for (reference,) in example_row(reading.frames.of(reading.dangling(table, end))):
            raise SqlGraphError(f"{reading.without_a_key(table, end)}{shown(reference)}.")


def _state(df: DataFrame) -> Hashable:
    with suppress(*SPARK_ERRORS):  # A platform may refuse to tell.
        return df.semanticHash(), hash(frozenset(df.inputFiles()))
    return object()


def _require_keys(reading: Reading, table: DeclaredTable) -> None:
    role, rows = f"table {table.alias!r}", reading.frames.of(reading.elements(table))
    if table.key:
        require_unique(rows, table.key, table.key, role)
    ends = [end for edges in reading.tables.values() for end in edges.ends if end.table == table.alias]
    for names in dict.fromkeys(end.referenced for end in ends if not reading.is_by_key(end)):
        filled = rows.where(" AND ".join(f"{quote(name)} IS NOT NULL" for name in names))
        require_unique(filled, names, names, role)
