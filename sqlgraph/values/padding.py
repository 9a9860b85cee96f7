"""CHAR(n) columns: plain strings without their padding inside sqlgraph, and CHAR(n) again in results.

Spark stores them padded, and marks the column so that comparisons pad the other side. The mark does not
reach into a struct or through Arrow, and where a union inherits it, a table pads the wrong values.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.spark.names import column, positional
from sqlgraph.values.schemas import LENGTH_MARK, holds, retyped, schema_of, spark_type, type_sql

_WIDTH = "sqlgraph_char_width"
_WITH_A_LENGTH = (T.CharType, T.VarcharType)


def width_of(field: T.StructField) -> int | None:
    """None unless its values were trimmed."""
    width: int | None = field.metadata.get(_WIDTH)
    return width


def with_width(value: Column, name: str, width: int | None) -> Column:
    return value.alias(name) if width is None else value.alias(name, metadata={_WIDTH: width})


def nested_widths(field: T.StructField) -> list[str]:
    """Those of the CHAR values inside a struct or an array, which keep their padding."""
    return re.findall(r"[:<,]char\((\d+)\)", _type_in_its_table(field))


def unpadded(df: DataFrame) -> DataFrame:
    """A user's table, as sqlgraph reads it."""
    schema = schema_of(df)
    if not any(map(_is_char, schema)):
        return df
    return df.select(*[_unpadded(field) if _is_char(field) else column(field.name) for field in schema])


def padded(df: DataFrame, widths: Mapping[str, int | None] | None = None) -> DataFrame:
    """A result, as the user gets it. `widths` are for the columns that have lost theirs on the way."""
    fields = schema_of(df).fields
    chosen = [(widths or {}).get(field.name) or width_of(field) for field in fields]
    if not any(chosen):
        return df
    plain = positional(len(fields))
    return df.toDF(*plain).select(
        *[
            _padded(F.col(name), field, width) if width else F.col(name).alias(field.name)
            for name, field, width in zip(plain, fields, chosen, strict=True)
        ]
    )


def filled(value: Column, width: int) -> Column:
    return F.when(F.length(value) < width, F.rpad(value, width, " ")).otherwise(value)


def declared_type(data_type: T.DataType, width: int | None) -> str:
    return type_sql(data_type).replace("STRING", f"CHAR({width})", 1) if width else type_sql(data_type)


def _type_in_its_table(field: T.StructField) -> str:
    return str(field.metadata.get(LENGTH_MARK) or field.dataType.simpleString())


def _is_char(field: T.StructField) -> bool:
    """Or was: a column that sqlgraph has trimmed may come back as a user's."""
    is_marked = _type_in_its_table(field).startswith("char(") or _WIDTH in field.metadata
    return is_marked or holds(field.dataType, _WITH_A_LENGTH)


def _unpadded(field: T.StructField) -> Column:
    plain = retyped(field.dataType, lambda part: T.StringType() if isinstance(part, _WITH_A_LENGTH) else part)
    value = column(field.name).cast(spark_type(plain))  # A cast drops the marks.
    if char := re.match(r"char\((\d+)\)", _type_in_its_table(field)):
        return with_width(F.rtrim(value), field.name, int(char[1]))
    return value.alias(field.name)


def _padded(value: Column, field: T.StructField, width: int) -> Column:
    return filled(value, width).alias(
        field.name, metadata={LENGTH_MARK: declared_type(field.dataType, width).lower()}
    )
