"""Moving tables between the client and Spark, as Arrow."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from sqlgraph.runtime import internals
from sqlgraph.runtime.names import positional

_PACK_FROM_ROWS = 20_000
_PACK_BYTES = 8 << 20

_filtering = threading.RLock()


@contextmanager
def pandas_doubts_ignored() -> Iterator[None]:
    """sqlgraph moves data as Arrow, so PySpark's doubts about new pandas versions do not apply."""
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
        yield


def to_arrow(df: DataFrame) -> pa.Table:
    if hasattr(type(df), "toArrow"):
        return df.toArrow()
    schema = to_arrow_schema(df.schema)
    batches = internals.arrow_batches(df)
    if batches is None:
        return pa.Table.from_pylist([row.asDict(recursive=True) for row in df.collect()], schema)
    return pa.Table.from_batches(batches) if batches else schema.empty_table()


def from_arrow(spark: SparkSession, table: pa.Table) -> DataFrame:
    names = positional(table.num_columns)
    plain = table.rename_columns(names)
    if len(table) < _PACK_FROM_ROWS or any(pa.types.is_null(kind) for kind in table.schema.types):
        df = _create(spark, plain)
    else:
        first, *others = names
        narrow = [_narrowed(values) for values in plain.columns]
        df = _create(spark, _packed(pa.table(narrow, names))).select(F.posexplode(first), *others)
        values = [F.col("col"), *[F.col(name)[F.col("pos")] for name in others]]
        df = df.select(
            *[
                (value.cast("bigint") if kind == pa.int64() else value).alias(name)
                for value, kind, name in zip(values, table.schema.types, names, strict=True)
            ]
        )
    return df.toDF(*table.column_names)


def _narrowed(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Every job that reads the rows sends them to its tasks again, so half the bytes save much."""
    with suppress(pa.ArrowInvalid):
        return values.cast(pa.int32()) if values.type == pa.int64() else values
    return values


def _packed(table: pa.Table) -> pa.Table:
    """The table as a few rows of arrays.

    Spark keeps a client's rows in the plan, as objects that it serialises one by one for every job.
    """
    # An even number of equal rows divides evenly among two cores or more.
    count = 2 * math.ceil(table.nbytes / (2 * _PACK_BYTES)) if table.nbytes > _PACK_BYTES // 8 else 1
    rows = math.ceil(len(table) / count)
    batches = []
    for start in range(0, len(table), rows):
        part = table.slice(start, rows)
        offsets = pa.array(np.array([0, len(part)], np.int32))
        lists = [
            pa.ListArray.from_arrays(offsets, pa.concat_arrays(values.chunks)) for values in part.columns
        ]
        batches.append(pa.RecordBatch.from_arrays(lists, table.column_names))
    return pa.Table.from_batches(batches)


def _create(spark: SparkSession, table: pa.Table) -> DataFrame:
    schema = from_arrow_schema(table.schema, prefer_timestamp_ntz=True)
    if len(table) == 0:
        return spark.range(0).select(*[F.lit(None).cast(f.dataType).alias(f.name) for f in schema])
    if hasattr(DataFrame, "toArrow"):  # Both directions came with Spark 4.0.
        return spark.createDataFrame(table, schema)
    df = internals.arrow_frame(spark, table, schema)
    return spark.createDataFrame(table.to_pylist(), schema) if df is None else df
