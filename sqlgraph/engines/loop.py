"""The steps of a loop: reported, and with the option `resume` saved so that another process can go on."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import DataType, NullType, StringType, StructType

from sqlgraph.engines.progress import Progress
from sqlgraph.errors import SqlGraphError
from sqlgraph.spark import capabilities
from sqlgraph.spark.failures import SPARK_ERRORS, summary
from sqlgraph.spark.names import quote
from sqlgraph.storage.resume import Manifest, SavedTable, digest
from sqlgraph.storage.stored import Metrics, Stored
from sqlgraph.values.comparing import comparable
from sqlgraph.values.padding import padded
from sqlgraph.values.schemas import HiddenCollation, holds, rewritten, schema_of

if TYPE_CHECKING:
    from sqlgraph.engines.run import Run

# Spark's planning time grows faster than a query does.
_LONGEST_STRIDE = 10


class Loop(Progress):
    def __init__(self, run: Run, total: int | None) -> None:
        super().__init__(run.options, run.name, total)
        self._run, self._total = run, total
        self._fingerprint: str | None = None
        self._saved: dict[Stored, SavedTable] = {}

    def resumed(self, program: object, metrics: Metrics | None = None) -> list[Stored]:
        """The state that an earlier run of this program saved, if any. `steps` then counts on from its.

        `program` is all that the result depends on besides the graph. Its form is part of the stored format.
        """
        run, folder = self._run, self._run.resume_folder
        if folder is None:
            return []
        tables = [table.df for table in (run.edges, run.given_vertices) if table is not None]

        def fingerprint(inputs: Iterable[DataFrame]) -> str:
            return digest([program, [(df.dtypes, _checksum(df)) for df in inputs], run.tables.defaults])

        def fingerprints(own: str) -> Iterator[str]:
            yield own
            yield fingerprint(map(padded, tables))  # Version 0.1.0 kept the padding of CHAR values.

        self._fingerprint = fingerprint(tables)
        if (manifest := folder.load(fingerprints(self._fingerprint))) is None:
            return []
        for saved in manifest.tables:
            try:
                stored = run.reopen(saved.name, StructType.fromJson(json.loads(saved.schema)), metrics)
                if (stored.rows, _checksum(stored.df)) != (saved.rows, saved.checksum):
                    raise folder.unusable("is damaged: its rows are not those that were written")
            except SPARK_ERRORS as error:
                raise folder.unusable(f"is damaged ({summary(error)})") from error
            if manifest.fingerprint != self._fingerprint:
                trimmed = run.checkpoint(_trimmed(stored.df), metrics)
                stored, saved = trimmed, _described(trimmed)
            self._saved[stored] = saved
        self.skip(manifest.superstep)
        return list(self._saved)

    def stride(self) -> int:
        """How many of the next steps may share a query, if they need nothing from the client in between."""
        options = self._run.options
        if self._total is None or options.on_superstep is not None or self._run.resume_folder is not None:
            return 1
        if not capabilities.can_replan(self._run.spark):  # Connect refuses a plan that nests so deeply.
            return 1
        return min(self._total - self.steps, options.checkpoint_every or _LONGEST_STRIDE, _LONGEST_STRIDE)

    def step(self, active: int, *state: Stored, count: int = 1) -> None:
        """`state` is all that the next step needs."""
        self.save(*state, steps=self.steps + count)
        super().step(active, count=count)

    def save(self, *state: Stored, steps: int) -> None:
        folder = self._run.resume_folder
        if folder is not None and self._fingerprint and state and all(stored.name for stored in state):
            self._saved = {stored: self._saved.get(stored) or _described(stored) for stored in state}
            folder.commit(Manifest(steps, self._fingerprint, list(self._saved.values())))


def _trimmed(state: DataFrame) -> DataFrame:
    def trimmed(value: str, kind: DataType) -> str | None:
        return f"rtrim({value})" if isinstance(kind, StringType) else None

    return state.selectExpr(*[rewritten(quote(f.name), f.dataType, trimmed) for f in state.schema]).toDF(
        *state.columns
    )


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
