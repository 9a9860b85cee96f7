"""Whether Spark would round a decimal expression because it has run out of digits."""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import types as T

from sqlgraph.expressions.checking import Expression, checked_type
from sqlgraph.spark.names import column
from sqlgraph.values.schemas import holds, parts, retyped, schema_of, spark_type
from sqlgraph.values.types import MOST_DIGITS


def is_rounded(source: DataFrame, expression: Expression) -> bool:
    """It is if the result has more decimal places when the inputs need fewer digits before the point."""
    slim = [
        column(f.name).cast(spark_type(retyped(f.dataType, _slim))).alias(f.name)
        if holds(f.dataType, T.DecimalType)
        else column(f.name)
        for f in schema_of(source)
    ]
    return _places(source.select(*slim), expression) > _places(source, expression)


def in_doubles(data_type: T.DataType) -> T.DataType:
    return retyped(data_type, lambda part: T.DoubleType() if isinstance(part, T.DecimalType) else part)


def _slim(part: T.DataType) -> T.DataType:
    if isinstance(part, T.DecimalType):
        return T.DecimalType(min(part.scale + 1, MOST_DIGITS), part.scale)
    return part


def _places(source: DataFrame, expression: Expression) -> int:
    data_type = checked_type(source, expression, "The expression")
    return sum(part.scale for part in parts(data_type) if isinstance(part, T.DecimalType))
