"""The only module that uses PySpark's private API.

Spark Connect has none of it and some platforms forbid it, so each function answers None or False
where it cannot help, and its caller falls back on the public API.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StructType

from sqlgraph.runtime.failures import SPARK_ERRORS

_UNAVAILABLE = (AttributeError, TypeError, *SPARK_ERRORS)
_UNSTEADY = re.compile(
    r"\b(GlobalLimit(?! 0\n)|Offset|Sample|Tail)\b|\)#\d"  # The last is how a Python function prints.
    r"|\b(rand\w*|uuid|uniform|shuffle|monotonically_increasing_id|reflect|java_method|UDF|first|any_value)\("
)


def _jvm_session(spark: SparkSession) -> Any:
    return spark._jsparkSession


def can_replan(spark: SparkSession) -> bool:
    with suppress(*_UNAVAILABLE):
        return bool(replanned(spark.range(0)).columns)
    return False


def replanned(df: DataFrame) -> DataFrame:
    """The rows of `df` as a leaf of the plan, with no size estimate, and with their RDD lineage."""
    return _leaf(df, df._jdf.queryExecution().toRdd())


def replanned_checkpoint(checkpointed: DataFrame, keep_partitioning: bool) -> DataFrame:
    """The same for a lazy checkpoint, with no RDD in between.

    One would remember the partitions from before the cut. Those nest from step to step, until a task is
    too deep to serialise and Spark waits for ever.
    """
    spark, plan = checkpointed.sparkSession, checkpointed._jdf.queryExecution().analyzed()
    if keep_partitioning and plan.rdd().getNumPartitions() > 1:
        with suppress(*_UNAVAILABLE, ValueError):
            # The constructor differs between versions, so the node itself supplies the arguments.
            fields, more = (
                [plan.productElement(at) for at in range(plan.productArity())],
                plan.otherCopyArgs(),
            )
            _session, _estimate, *rest = (more.apply(at) for at in range(more.size()))
            no_estimate = getattr(spark._jvm, "scala.Option").empty()
            leaf = _class_of(plan, spark)(*fields, _jvm_session(spark), no_estimate, *rest)
            return DataFrame(_class_of(checkpointed._jdf, spark).ofRows(_jvm_session(spark), leaf), spark)
    return _leaf(checkpointed, plan.rdd())


def _class_of(instance: Any, spark: SparkSession) -> Any:
    return getattr(spark._jvm, instance.getClass().getName())


def _leaf(df: DataFrame, rdd: Any) -> DataFrame:
    spark = df.sparkSession
    leaf = DataFrame(_jvm_session(spark).internalCreateDataFrame(rdd, df._jdf.schema(), False), spark)
    # Once the planner knows that there is one partition, it aggregates without a shuffle.
    return leaf.coalesce(1) if rdd.getNumPartitions() == 1 else leaf


def checkpoint_release(checkpointed: DataFrame) -> Callable[[], object]:
    """A function that frees a local checkpoint now. Otherwise it waits for the JVM's cleaner."""
    with suppress(*_UNAVAILABLE):
        rdd_id = checkpointed._jdf.queryExecution().analyzed().rdd().id()
        context = _jvm_session(checkpointed.sparkSession).sparkContext()
        return lambda: context.unpersistRDD(rdd_id, False)
    return lambda: None


def never_recompute(cached: DataFrame) -> bool:
    """Make a cache that is not filled yet a local checkpoint, so that a lost part is an error."""
    with suppress(*_UNAVAILABLE):
        cached._jdf.queryExecution().withCachedData().cacheBuilder().cachedColumnBuffers().localCheckpoint()
        return True
    return False


def session_state(spark: SparkSession) -> str | None:
    """Text that changes when a copy of the session goes out of date: its settings, JARs and files."""
    with suppress(*_UNAVAILABLE):
        session = _jvm_session(spark)
        context = session.sparkContext()
        lists = session.conf().getAll(), context.listJars(), context.listFiles(), context.listArchives()
        return "\n".join(items.mkString("\n") for items in lists)
    return None


def session_copy(spark: SparkSession, settings: Mapping[str, str]) -> object | None:
    """A session like this one but for the settings, to give to `run_by`."""
    with suppress(*_UNAVAILABLE):
        session = _jvm_session(spark).cloneSession()
        session.sessionState().catalog().clearTempTables()  # They would keep the user's data alive.
        for key, value in settings.items():
            session.conf().set(key, value)
        run_by(session, spark.range(0))
        return cast(object, session)
    return None


def run_by(session: object, df: DataFrame) -> DataFrame:
    """The same analysed plan, which a copy of its session will optimise and run."""
    plan, spark = df._jdf.queryExecution().analyzed(), df.sparkSession
    return DataFrame(_class_of(df._jdf, spark).ofRows(session, plan), spark)


def keep_alive(df: DataFrame, inputs: object) -> None:
    """Connect frees a checkpoint with its last Python reference, and a SQL result holds none."""
    if (plan := vars(df).get("_plan")) is not None:
        plan.sqlgraph_inputs = inputs


def may_change(df: DataFrame) -> bool:
    """Whether its plan shows something that can give other rows each time. If in doubt, it does."""
    with suppress(*_UNAVAILABLE):
        source: Any = df
        if "_jdf" in vars(df):
            return bool(_UNSTEADY.search(source._jdf.queryExecution().analyzed().toString()))
        return bool(_UNSTEADY.search(source._explain_string(extended=True).partition("== Optimized")[0]))
    return True


def parallelism(spark: SparkSession) -> int | None:
    with suppress(*_UNAVAILABLE):
        return spark.sparkContext.defaultParallelism
    return None


def delete_folder(spark: SparkSession, folder: str) -> bool:
    """Delete through Spark's own file system, which has the cluster's credentials."""
    with suppress(*_UNAVAILABLE):
        jvm: Any = spark._jvm
        path = jvm.org.apache.hadoop.fs.Path(folder)
        files = path.getFileSystem(_jvm_session(spark).sessionState().newHadoopConf())
        return bool(files.delete(path, True) or not files.exists(path))
    return False


def arrow_batches(df: DataFrame) -> list[pa.RecordBatch] | None:
    """What `toArrow` does, for Spark 3.5."""
    collect = getattr(type(df), "_collect_as_arrow", None)
    return None if collect is None else list(collect(df))


def arrow_frame(spark: SparkSession, table: pa.Table, schema: StructType) -> DataFrame | None:
    """What `createDataFrame` does with an Arrow table, for Spark 3.5."""
    with suppress(*_UNAVAILABLE), tempfile.TemporaryDirectory() as folder:
        jvm: Any = spark._jvm
        path = str(Path(folder, "table.arrows"))
        with pa.OSFile(path, "wb") as file, pa.ipc.new_stream(file, table.schema) as stream:
            stream.write_table(table)
        batches = jvm.PythonSQLUtils.readArrowStreamFromFile(path)
        return DataFrame(jvm.PythonSQLUtils.toDataFrame(batches, schema.json(), _jvm_session(spark)), spark)
    return None


def same_session(one: SparkSession, other: SparkSession) -> bool:
    """Classic PySpark can wrap one session in several Python objects."""
    with suppress(*_UNAVAILABLE):
        return bool(_jvm_session(one).equals(_jvm_session(other)))
    return one is other
