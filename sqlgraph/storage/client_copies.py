"""Rows that the client fetches and hands back to Spark. They are private, and no executor holds them."""

from __future__ import annotations

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.options import Options
from sqlgraph.spark import machine, settings
from sqlgraph.spark.names import positional
from sqlgraph.spark.transfer.arrow import from_arrow, to_arrow
from sqlgraph.storage.storable import restored, storable
from sqlgraph.values.schemas import parts, schema_of, spark_type
from sqlgraph.values.types import nullable

# Client memory at a local run's peak, as a multiple of the rows' size in Spark.
_LOCAL_MEMORY_FACTOR = 4
_UNCHANGED_BY_ARROW = (
    *(T.NumericType, T.BooleanType, T.StringType, T.BinaryType, T.NullType),
    *(T.DateType, T.TimestampType, T.TimestampNTZType, T.ArrayType, T.MapType, T.StructType),
)


def memory_budget(spark: SparkSession, options: Options) -> int:
    budget = options.local_max_bytes
    return machine.spare_memory_bytes(spark) // 4 if budget is None else budget


def exceeded_limit(
    spark: SparkSession, options: Options, edges: int, fetched: int, held: int = 0
) -> str | None:
    """Why "auto" stays in Spark, given the bytes that the client would fetch and those that it holds."""
    memory = _LOCAL_MEMORY_FACTOR * (fetched + held)
    if options.engine != "auto":
        return None
    if edges > options.local_max_edges:
        return f"{edges:,} edges are more than local_max_edges"
    if memory > memory_budget(spark, options):
        return f"about {memory:,} bytes are more than local_max_bytes"
    if fetched > settings.max_result_bytes(spark):
        return f"about {fetched:,} bytes are more than spark.driver.maxResultSize"
    return None


def untransferable(schema: T.StructType) -> str | None:
    """The name of a column that a copy could change."""
    return next((f.name for f in schema if not all(map(_is_transferable, parts(f.dataType)))), None)


def copied(df: DataFrame) -> DataFrame:
    rows = storable(df)
    returned = from_arrow(df.sparkSession, to_arrow(rows))
    # Arrow has no collations.
    values = [F.col(field.name).cast(spark_type(nullable(field.dataType))) for field in schema_of(rows)]
    return restored(returned.select(*values).toDF(*positional(len(values))), schema_of(df))


def _is_transferable(kind: T.DataType) -> bool:
    repeats_a_name = isinstance(kind, T.StructType) and len(set(kind.names)) < len(kind.names)
    return isinstance(kind, _UNCHANGED_BY_ARROW) and not repeats_a_name
