"""A graph's rows on the client, with only the values that other tools' formats have."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.spark.names import column
from sqlgraph.spark.transfer.arrow import to_arrow
from sqlgraph.values.schemas import schema_of

Kind = Literal["boolean", "long", "double", "string"]

_KINDS: dict[Kind, tuple[type[T.DataType], ...]] = {
    "boolean": (T.BooleanType,),
    "long": (T.IntegralType,),
    "double": (T.FloatType, T.DoubleType),
}
_ROWS_AT_A_TIME = 1 << 16


@dataclass(frozen=True)
class PlainTable:
    keys: int
    kinds: dict[str, Kind]
    """Of the properties."""
    _rows: pa.Table

    def __iter__(self) -> Iterator[tuple[tuple[Any, ...], dict[str, Any]]]:
        """Each row's keys, and its properties that are not NULL."""
        for batch in self._rows.to_batches(_ROWS_AT_A_TIME):
            for row in zip(*(values.to_pylist() for values in batch.columns), strict=True):
                named = zip(self.kinds, row[self.keys :], strict=True)
                yield row[: self.keys], {name: value for name, value in named if value is not None}


def plain_table(rows: DataFrame, keys: int) -> PlainTable:
    fields = schema_of(rows).fields
    kinds = {field.name: _kind(field.dataType) for field in fields}
    plain = rows.select(*[_plain(field, kinds[field.name]).alias(field.name) for field in fields])
    ordered = plain.orderBy(*[column(field.name) for field in fields[:keys]])
    return PlainTable(keys, dict(list(kinds.items())[keys:]), to_arrow(ordered))


def _kind(kind: T.DataType) -> Kind:
    return next((name for name, types in _KINDS.items() if isinstance(kind, types)), "string")


def _plain(field: T.StructField, kind: Kind) -> Column:
    value, own = column(field.name), field.dataType
    if isinstance(own, T.ArrayType | T.MapType | T.StructType):
        return F.to_json(value)
    if isinstance(own, T.BinaryType):
        return F.lower(F.hex(value))
    if isinstance(own, T.TimestampType | T.TimestampNTZType):
        return F.date_format(value, "yyyy-MM-dd'T'HH:mm:ss.SSSSSS" + "XXX" * isinstance(own, T.TimestampType))
    return value.cast(kind)
