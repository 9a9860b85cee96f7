"""A few operations on the rows of a file, which are with the client or in Spark."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from sqlgraph.spark.names import column
from sqlgraph.spark.transfer.absence import ArrowFrame

_SAMPLE_ROWS = 1000
_Name = TypeVar("_Name", bound=Hashable)


@dataclass(frozen=True)
class Search:
    """For a value of a text column that matches a whole pattern, or one that does not."""

    column: str
    pattern: str
    matches: bool = True


@dataclass(frozen=True)
class ClientRows:
    table: pa.Table

    def text_columns(self) -> list[str]:
        return [field.name for field in self.table.schema if pa.types.is_string(field.type)]

    def sample(self, names: Sequence[str]) -> dict[str, list[Any]]:
        return {name: self.table[name].slice(0, _SAMPLE_ROWS).drop_null().to_pylist() for name in names}

    def examples(self, searches: Mapping[_Name, Search]) -> dict[_Name, str | None]:
        def example(search: Search) -> str | None:
            values = self.table[search.column]
            at = pc.index(pc.match_substring_regex(values, f"^({search.pattern})$"), search.matches).as_py()
            return None if at < 0 else str(values[at].as_py())

        return {name: example(search) for name, search in searches.items()}

    def all_match(self, search: Search) -> bool:
        found = pc.match_substring_regex(self.table[search.column], f"^({search.pattern})$")
        return bool(pc.all(found, skip_nulls=False).as_py())

    def has_any(self, name: str, values: Sequence[Any]) -> bool:
        return bool(pc.any(pc.is_in(self.table[name], value_set=pa.array(values))).as_py())

    def without_fraction(self, name: str) -> ClientRows:
        return self._with(name, pc.replace_substring_regex(self.table[name], r"\.0$", "").cast(pa.int64()))

    def prefixed(self, name: str, prefix: str) -> ClientRows:
        return self._with(name, pc.binary_join_element_wise(prefix, self.table[name].cast(pa.string()), ""))

    def both_ways(self, src: str, dst: str, only: Search | None = None) -> ClientRows:
        chosen = self.table.filter(pc.not_equal(self.table[src], self.table[dst]))
        if only is not None:
            chosen = chosen.filter(pc.match_substring_regex(chosen[only.column], f"^({only.pattern})$"))
        turned = ClientRows(chosen)._with(src, chosen[dst])._with(dst, chosen[src])
        return ClientRows(pa.concat_tables([self.table, turned.table]))

    def _with(self, name: str, values: pa.ChunkedArray) -> ClientRows:
        return ClientRows(self.table.set_column(self.table.column_names.index(name), name, values))


@dataclass(frozen=True)
class SparkRows:
    table: DataFrame

    def text_columns(self) -> list[str]:
        return [name for name, kind in self.table.dtypes if kind == "string"]

    def sample(self, names: Sequence[str]) -> dict[str, list[Any]]:
        rows = self.table.select(*map(column, names)).limit(_SAMPLE_ROWS).collect() if names else []
        return {name: [row[at] for row in rows if row[at] is not None] for at, name in enumerate(names)}

    def examples(self, searches: Mapping[_Name, Search]) -> dict[_Name, str | None]:
        least = [
            F.min(F.when(column(s.column).rlike(f"^({s.pattern})$") == s.matches, column(s.column)))
            for s in searches.values()
        ]
        return dict(zip(searches, self.table.agg(*least).collect()[0] if least else (), strict=True))

    def all_match(self, search: Search) -> bool:
        found = column(search.column).rlike(f"^({search.pattern})$").eqNullSafe(True)
        return bool(self.table.agg(F.min(found)).collect()[0][0])

    def has_any(self, name: str, values: Sequence[Any]) -> bool:
        return not self.table.where(column(name).isin(list(values))).isEmpty()

    def without_fraction(self, name: str) -> SparkRows:
        whole = F.regexp_replace(column(name), r"\.0$", "").cast("bigint")
        return SparkRows(self.table.withColumn(name, whole))

    def prefixed(self, name: str, prefix: str) -> SparkRows:
        return SparkRows(self.table.withColumn(name, F.concat(F.lit(prefix), column(name).cast("string"))))

    def both_ways(self, src: str, dst: str, only: Search | None = None) -> SparkRows:
        # An edge with a NULL end stays single, for the graph to refuse.
        chosen = self.table.where(column(src) != column(dst))
        if only is not None:
            chosen = chosen.where(column(only.column).rlike(f"^({only.pattern})$"))
        return SparkRows(self.table.union(chosen.withColumns({src: column(dst), dst: column(src)})))


Rows = ClientRows | SparkRows


def rows_of(table: pa.Table | DataFrame) -> Rows:
    if isinstance(table, ArrowFrame):
        return ClientRows(table.rows)
    return ClientRows(table) if isinstance(table, pa.Table) else SparkRows(table)
