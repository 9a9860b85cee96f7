"""Reading JSON lines in parallel with Spark, with the types that the client's reader gives."""

from __future__ import annotations

from functools import reduce
from operator import or_

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.files.layout import ONE_OBJECT_A_LINE, json_keys, never_empty
from sqlgraph.files.spark.delimited import inexact, require_integers
from sqlgraph.files.spark.lines import Lines, NeedsClient
from sqlgraph.spark.names import positional

_KEPT_TYPES = (T.LongType, T.DoubleType, T.BooleanType)


class SparkJson:
    def __init__(self, lines: Lines) -> None:
        self._lines, line = lines, F.col("line")
        if lines.request.missing:
            raise NeedsClient(f"{lines.request.path}: in JSON, missing= needs reader='client'.")
        filled = lines.df.where(line.rlike(r"\S"))
        # Spark's parser would stop quietly after the first object of a line.
        is_object = line.rlike(r"^\s*\{") & F.json_array_length(
            F.concat(F.lit("["), line, F.lit("]"))
        ).eqNullSafe(1)
        garbled, bad = filled.agg(lines.garbled(), F.min(F.when(~is_object, line))).collect()[0]
        lines.require_utf8(garbled)
        if bad is not None:
            raise lines.error(bad, f"{bad[:200]!r} {ONE_OBJECT_A_LINE}")
        reader = filled.sparkSession.read.options(recursiveFileLookup=True, mode="FAILFAST")
        types = {field.name: field.dataType for field in reader.json(lines.location).schema}
        self.keys = json_keys(list(types), lines.request)
        types = types or dict.fromkeys(self.keys.values(), T.StringType())
        if any(
            not isinstance(types[key], T.LongType | T.DecimalType | T.StringType)
            for key in self.keys.values()
        ):
            raise NeedsClient(f"{lines.request.path}: Spark would alter these ids. Use reader='client'.")
        self._fields = dict(zip(types, positional(len(types)), strict=True))
        kept = {n: t for n, t in types.items() if isinstance(t, _KEPT_TYPES) and n not in self.keys.values()}
        schema = T.StructType([T.StructField(name, kept.get(name, T.StringType())) for name in types])
        self._rows = filled.select("line", F.from_json(line, schema).alias("row")).select("line", "row.*")
        self._rows = self._rows.toDF("line", *self._fields.values())
        keys = [self._fields[name] for name in self.keys.values()]
        required = [self._fields[name] for name in never_empty(self.keys)]
        keyless = reduce(or_, [F.coalesce(F.col(key) == "", F.lit(True)) for key in required], F.lit(False))
        empty, *self._inexact = self._rows.agg(F.min(F.when(keyless, line)), *map(inexact, keys)).collect()[0]
        if empty is not None:
            raise lines.error(empty, "a key is empty. Fill it in or remove the line.")

    def allows_integer_ids(self) -> bool:
        return not any(self._inexact)

    def typed(self, id_type: str) -> DataFrame:
        keys = {name: self._fields[name] for name in self.keys.values()}
        if id_type != "string" and not (id_type == "bigint" and self.allows_integer_ids()):
            require_integers(self._rows, keys, id_type, self._lines.error)
        typed = self._rows.withColumns({field: F.col(field).cast(id_type) for field in keys.values()})
        return typed.drop("line").toDF(*self._fields)
