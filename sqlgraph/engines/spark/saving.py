"""A loop's state, saved under the option `resume` so that another process can go on."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import NullType, StructType

from sqlgraph.engines.reader import GraphReader
from sqlgraph.errors import SqlGraphError
from sqlgraph.spark.failures import SPARK_ERRORS, summary
from sqlgraph.spark.names import quote
from sqlgraph.storage.resume import Manifest, SavedTable, digest
from sqlgraph.storage.stored import Metrics, Stored
from sqlgraph.values.comparing import comparable
from sqlgraph.values.schemas import HiddenCollation, holds, schema_of


class Saved(NamedTuple):
    steps: int
    state: list[Stored]


class Saver:
    def __init__(self, reader: GraphReader) -> None:
        assert reader.work.resume_folder is not None
        self._reader, self._work, self._folder = reader, reader.work, reader.work.resume_folder
        self._fingerprint: str | None = None
        self._saved: dict[Stored, SavedTable] = {}

    def load(self, program: object, metrics: Metrics) -> Saved | None:
        reader, folder = self._reader, self._folder
        tables = [table.df for table in (reader.edges, reader.given_vertices) if table is not None]

        checksums = [(df.dtypes, _checksum(df)) for df in tables]
        self._fingerprint = digest([program, checksums, reader.tables.defaults])
        if (manifest := folder.load(self._fingerprint)) is None:
            return None
        for saved in manifest.tables:
            try:
                stored = self._work.reopen(saved.name, StructType.fromJson(json.loads(saved.schema)), metrics)
                if (stored.rows, _checksum(stored.df)) != (saved.rows, saved.checksum):
                    raise folder.unusable("is damaged: its rows are not those that were written")
            except SPARK_ERRORS as error:
                raise folder.unusable(f"is damaged ({summary(error)})") from error
            self._saved[stored] = saved
        return Saved(manifest.superstep, list(self._saved))

    def save(self, state: Sequence[Stored], steps: int) -> None:
        if self._fingerprint and state and all(stored.name for stored in state):
            self._saved = {stored: self._saved.get(stored) or _described(stored) for stored in state}
            self._folder.commit(Manifest(steps, self._fingerprint, list(self._saved.values())))


def _described(stored: Stored) -> SavedTable:
    if holds(schema_of(stored.df), HiddenCollation):
        raise SqlGraphError(
            "To save collated strings, resume needs a PySpark client of version 4.0 or later."
        )
    return SavedTable(stored.name or "", stored.rows, _checksum(stored.df), stored.df.schema.json())


def _checksum(df: DataFrame) -> str:
    """The same for the same rows in any order."""
    values = [
        F.expr(comparable(quote(f.name), f.dataType))
        for f in df.schema
        if not isinstance(f.dataType, NullType)
    ]
    hashes = F.xxhash64(*values, *(value.isNull() for value in values)).cast("decimal(38, 0)")
    return str(df.agg(F.sum(hashes)).collect()[0][0])
