"""Loops run in a tuned copy of a classic session, which must save work and change no result."""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

import sqlgraph as sg
from sqlgraph.options import Options
from sqlgraph.spark.steadiness import may_change
from sqlgraph.spark.transfer.arrow import from_arrow, to_arrow
from sqlgraph.storage.workspace import Workspace
from tests.support import by_id, graph, spark_work, stored_rdds

pytestmark = pytest.mark.classic


@pytest.mark.everywhere
def test_a_checkpoint_joins_itself_without_a_shuffle(spark):
    with Workspace(spark, Options(partitions=2), "loop") as work:
        work.planner.tune(1000)
        work.planner.keeps_partitioning = True
        state = work.checkpoint(spark.range(1000).selectExpr("-id AS id").alias("v").groupBy("v.id").count())
        with spark_work(spark) as done:
            for _ in range(2):
                twin = state.df.selectExpr("id", "count AS more").hint("shuffle_hash")
                state = work.checkpoint(state.df.join(twin, "id").selectExpr("id", "count + more AS count"))
        assert set(by_id(state.df).values()) == {4}
        assert state.df._jdf.queryExecution().optimizedPlan().stats().sizeInBytes() < 1 << 64
    assert done.shuffled_rows == 4  # The totals of two partitions, twice.


def test_the_users_200_partitions_are_neither_used_nor_changed(spark, configure):
    configure("spark.sql.shuffle.partitions", "200")
    configure("spark.sql.adaptive.enabled", "false")
    result = sg.pagerank(graph([(1, 2)], engine="sql", partitions=3), iterations=1)
    assert result.rdd.getNumPartitions() == 3
    assert spark.conf.get("spark.sql.shuffle.partitions") == "200"
    assert SparkSession.active()._jsparkSession.equals(spark._jsparkSession)
    assert result._jdf.sparkSession().equals(spark._jsparkSession)


def test_a_local_result_outlives_the_numbers_of_its_ids(configure):
    configure("spark.sql.adaptive.enabled", "false")
    first, second = date(2020, 1, 1), date(2020, 1, 2)
    assert by_id(sg.connected_components(graph([(second, first)], id_type="date"))) == {
        first: first,
        second: first,
    }


@pytest.mark.usefixtures("no_duckdb")
def test_a_changed_setting_reaches_the_next_run(configure):
    def run():
        update = {"n": "map_values(map(id, 1, id, msg))[0]"}
        return by_id(graph([(1, 1)]).pregel({"n": "0"}, "2", agg="max(msg)", update=update, iterations=1))

    configure("spark.sql.mapKeyDedupPolicy", "LAST_WIN")
    assert run() == {1: 2}
    configure("spark.sql.mapKeyDedupPolicy", "EXCEPTION")
    with pytest.raises(sg.SqlGraphError, match="Duplicate map key"):
        run()


@pytest.mark.everywhere
def test_a_lost_snapshot_is_an_error_and_never_read_anew(spark):
    before = stored_rdds(spark)
    with pytest.raises(sg.SqlGraphError, match="checkpoint_dir"), Workspace(spark, Options(), "run") as work:  # noqa: PT012
        snapshot = work.snapshot(spark.range(0, 10, 1, 1))
        assert "InMemoryRelation" in snapshot.df.select("*")._jdf.queryExecution().optimizedPlan().toString()
        (held,) = stored_rdds(spark) - before
        spark._jsc.sc().unpersistRDD(held, True)
        snapshot.df.select("*").collect()


def test_only_a_table_that_may_change_needs_a_snapshot():
    ends = pa.array(range(30_000))
    degrees = sg.Graph.from_edges(pa.table({"src": ends, "dst": ends})).degrees()
    assert [may_change(df) for df in (degrees, degrees.limit(10), degrees.sample(0.5))] == [False, True, True]


@pytest.mark.parametrize(
    ("key", "value", "in_columns"),
    [
        ("bigint", "double", True),
        ("string", "double", False),
        ("int", "decimal(5, 0)", False),
        ("int", "string", False),
    ],
)
def test_only_plain_numbers_are_merged_in_columns(spark, key, value, in_columns):
    rows = spark.range(0, 4, 1, 2).selectExpr(f"CAST(id % 3 AS {key}) AS id", f"CAST(id AS {value}) AS msg")
    with Workspace(spark, Options(partitions=2), "loop") as work:
        work.planner.tune(4)
        work.planner.tune_for_merging(*[field.dataType for field in rows.schema])
        plan = work.planner.tuned(rows.groupBy("id").count())._jdf.queryExecution().executedPlan()
    code = spark._jvm.org.apache.spark.sql.execution.debug.package.codegenString(plan)
    assert ("MutableColumnarRow" in code) == in_columns


@pytest.mark.everywhere
def test_merging_in_columns_agrees_with_pandas_when_the_keys_overflow_them(spark):
    rng, size = np.random.default_rng(5), 1_400_000  # Each of two partitions has over 2^19 keys.
    values = pd.Series(rng.integers(-99, 99, size), dtype="Int64").mask(rng.random(size) < 0.1)
    sent = pd.DataFrame({"id": rng.integers(-size, size, size), "msg": values})
    rows = from_arrow(spark, pa.Table.from_pandas(sent)).coalesce(2)
    merges = ["sum(double(msg)) AS sum", "min(msg) AS min", "avg(msg) AS mean", "count(msg) AS count"]
    with Workspace(spark, Options(partitions=2), "loop") as work:
        work.planner.tune(size)
        work.planner.tune_for_merging(*[field.dataType for field in rows.schema])
        merged = to_arrow(work.planner.tuned(rows.groupBy("id").agg(*map(F.expr, merges)))).to_pandas()
    expected = sent.groupby("id")["msg"].agg(["sum", "min", "mean", "count"]).astype(float)
    expected["sum"] = expected["sum"].mask(expected["count"] == 0)
    pd.testing.assert_frame_equal(merged.set_index("id").sort_index().astype(float), expected)
