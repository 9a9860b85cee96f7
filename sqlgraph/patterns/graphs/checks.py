"""Checking the keys and references of a declared graph."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress

from pyspark.sql import DataFrame

from sqlgraph.errors import DataWarning, SqlGraphError, listing, shown, warn
from sqlgraph.patterns.graphs.reading import DeclaredTable, Reading
from sqlgraph.spark.failures import SPARK_ERRORS, explained
from sqlgraph.spark.names import quote
from sqlgraph.tables.validation import require_unique


class Checks:
    """They run again only once a table is seen to have changed."""

    def __init__(self, warns: bool) -> None:
        self._warns = warns
        self._passed: dict[str, Hashable] = {}

    def run(self, reading: Reading) -> None:
        states: dict[str, Hashable] = {}
        for alias, table in reading.tables.items():
            with explained(f"Could not read the table {alias!r}"):
                states[alias] = _state(reading.given[alias].df)
                if self._passed.get(alias) != states[alias]:
                    _require_keys(reading, table)
        changed = {alias for alias, state in states.items() if self._passed.get(alias) != state}
        dangling = [] if reading.drops_dangling else self._dangling(reading, changed)
        self._passed = states
        if dangling:
            warn(
                f"Some edges reference no row: {'; '.join(dangling)}. They are kept, and end at vertices "
                "that have only a key. Declare the graph with OPTIONS (DROP DANGLING EDGES) to leave them "
                "out, or with OPTIONS (KEEP DANGLING EDGES) to keep them without this warning.",
                DataWarning,
            )

    def _dangling(self, reading: Reading, changed: set[str]) -> list[str]:
        ends = [
            (table, end)
            for table in reading.tables.values()
            for end in table.ends
            if changed & {table.alias, end.table} and (self._warns or not reading.is_by_key(end))
        ]
        if not ends:
            return []
        first, *others = (
            reading.dangling(*pair).totals(
                {"n": str(n), "edges": "count(*)", "example": "min(string(reference))"}
            )
            for n, pair in enumerate(ends)
        )
        with explained("Could not read the graph"):
            counts = sorted(reading.frames.of(first.union(*others).where("edges > 0")).collect())
        found = []
        for n, edges, example in counts:
            table, end = ends[n]
            if not reading.is_by_key(end):
                raise SqlGraphError(f"{reading.without_a_key(table, end)}{shown(example)}.")
            found.append(f"{edges:,} of {table.alias!r} by {listing(end.columns)}, such as {shown(example)}")
        return found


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
