"""What a SparkSession allows, found by trying it once."""

from __future__ import annotations

import functools
import inspect
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from sqlgraph.kernels.partitions import RECEIVED, received
from sqlgraph.runtime import internals
from sqlgraph.runtime.failures import SPARK_ERRORS
from sqlgraph.runtime.interrupts import ctrl_c_deferred
from sqlgraph.runtime.names import distinct_plan, unique_name
from sqlgraph.runtime.shipping import in_partitions

_REFUSALS = (NotImplementedError, AttributeError, ImportError, *SPARK_ERRORS)


def _probe(attempt: Callable[[SparkSession], bool]) -> Callable[[SparkSession], bool]:
    answers: WeakKeyDictionary[SparkSession, bool] = WeakKeyDictionary()

    @functools.wraps(attempt)
    def ask(spark: SparkSession) -> bool:
        if spark not in answers:
            try:
                answers[spark] = attempt(spark)
            except _REFUSALS:
                answers[spark] = False
        return answers[spark]

    return ask


@_probe
def can_persist(spark: SparkSession) -> bool:
    distinct_plan(spark.range(1)).persist().unpersist()
    return True


@_probe
def can_checkpoint_locally(spark: SparkSession) -> bool:
    internals.checkpoint_release(spark.range(0, 1, 1, 1).localCheckpoint(eager=False))()
    return True


@_probe
def can_write_tables(spark: SparkSession) -> bool:
    name = unique_name()
    with ctrl_c_deferred():
        spark.range(0).write.saveAsTable(name)
        spark.sql(f"DROP TABLE {name}")
    return True


@_probe
def can_replan(spark: SparkSession) -> bool:
    return internals.can_replan(spark)


@_probe
def can_bind_dataframes(spark: SparkSession) -> bool:
    """Whether `spark.sql` takes DataFrames as arguments. Over Connect that needs Spark 4.0."""
    return "kwargs" in inspect.signature(spark.sql).parameters


@_probe
def can_run_kernels(spark: SparkSession) -> bool:
    """Whether the executors' Python can run a kernel on the client's arrays."""
    self_loop = {"receivers": [0], "starts": [0, 1], "senders": [0], "shares": []}
    steps = spark.range(0, 1, 1, 1).select(
        *[F.lit(np.array(values, np.int32).tobytes()).alias(name) for name, values in self_loop.items()]
    )
    return len(in_partitions(steps, received, RECEIVED, np.ones(1)).collect()) == 1


@_probe
def shares_client_disk(spark: SparkSession) -> bool:
    """Whether executors see this process's files."""
    token = unique_name()
    with tempfile.TemporaryDirectory() as folder:
        marker = Path(folder, "marker.txt")
        marker.write_text(token)
        return [row[0] for row in spark.read.text(literal_path(marker)).collect()] == [token]


def literal_path(path: Path) -> str:
    """A file of this machine as Spark's readers must be given it: they expand glob characters."""
    return "file:" + escape_glob(path.resolve().as_posix())


def escape_glob(path: str) -> str:
    return re.sub(r"[\\{}\[\]*?]", r"\\\g<0>", path)


def setting(spark: SparkSession, key: str) -> str | None:
    try:
        return spark.conf.get(key)
    except _REFUSALS:  # Unset, or on a platform that hides its configuration.
        return None


def parallelism(spark: SparkSession) -> int:
    """How many tasks can run at once, or the best guess at it."""
    configured = setting(spark, "spark.sql.shuffle.partitions") or ""
    return internals.parallelism(spark) or (int(configured) if configured.isdigit() else 200)


def max_result_bytes(spark: SparkSession) -> float:
    """The most that the driver will collect."""
    size = re.fullmatch(r"(\d+)([kmgtp]?)b?", (setting(spark, "spark.driver.maxResultSize") or "").lower())
    if size is None:
        return 1 << 30  # Spark's default.
    return int(size[1]) << 10 * " kmgtp".index(size[2] or " ") or float("inf")
