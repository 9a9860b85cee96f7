"""The vertices that a user names as an algorithm's starting points."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.errors import SqlGraphError
from sqlgraph.spark.transfer.arrow import from_arrow
from sqlgraph.spark.transfer.arrow_types import arrow_type
from sqlgraph.tables.inputs import is_spark_frame
from sqlgraph.tables.standard import GraphTables
from sqlgraph.values.literals import fitted
from sqlgraph.values.padding import filled_value
from sqlgraph.values.schemas import spark_type

BYTES_A_SOURCE = 100
"""About what a row for one source takes."""


class Sources:
    """Distinct ids of the graph's type. Constructing it starts no job."""

    def __init__(self, tables: GraphTables, given: Iterable[Any]) -> None:
        ids = source_ids(tables, given)
        self.id_type = tables.id_type
        self.described = sorted({repr(id) for id in ids})
        self._tables, self.as_given = tables, pa.array(ids, arrow_type(tables.id_type))

    @cached_property
    def df(self) -> DataFrame:
        rows = from_arrow(self._tables.spark, pa.table({"id": self.as_given})).coalesce(1)
        return rows.select(F.col("id").cast(spark_type(self._tables.id_type))).distinct()

    def require_among(self, ids: DataFrame) -> None:
        for (missing,) in self.df.join(ids, "id", "left_anti").orderBy("id").limit(1).collect():
            raise SqlGraphError(
                f"The source {missing!r} is not a vertex of the graph. Remove it from sources."
            )


def source_ids(tables: GraphTables, given: Iterable[Any]) -> list[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    listed = given if is_list and not is_spark_frame(given) else []
    ids = [fitted(_in_full(value, tables.id_type), tables.id_type, "A source") for value in listed]
    if not ids or None in ids:
        raise SqlGraphError(f"sources must be a list of one or more vertex ids, not {given!r}.")
    return [filled_value(id, tables.id_width) for id in ids]


def _in_full(value: Any, id_type: T.DataType) -> Any:
    """A vertex of a property graph may be given as its table and then the columns of its own key."""
    if not (
        isinstance(id_type, T.StructType) and id_type.names == ["table", "key"] and isinstance(value, tuple)
    ):
        return value
    table, *columns = value or [None]
    key, key_type = columns[0] if len(columns) == 1 else tuple(columns), id_type["key"].dataType
    by_table = isinstance(key_type, T.StructType) and table in key_type.names
    if by_table and getattr(key, "__fields__", None) != key_type.names:  # type: ignore[attr-defined]
        key = dict.fromkeys(key_type.names) | {table: key}  # type: ignore[attr-defined]
    return table, key
