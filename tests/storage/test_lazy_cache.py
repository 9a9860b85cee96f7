"""A cache that is filled while the client plans is computed once, and outlives no run."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import sqlgraph as sg
from sqlgraph.options import Options
from sqlgraph.storage.lazy_cache import LazyCache
from sqlgraph.storage.workspace import Workspace
from tests.support import stored_rdds

pytestmark = pytest.mark.classic


def slow_row(spark):
    """One row, and the number of times that it was computed."""
    computed = spark.sparkContext.accumulator(0)

    def slowly(number):
        time.sleep(0.5)
        computed.add(1)
        return (number,)

    return spark.createDataFrame(spark.sparkContext.parallelize([7], 1).map(slowly), "id long"), computed


def test_threads_fill_a_cache_once_and_all_wait_for_it():
    fills = []
    cache = LazyCache(None, lambda: time.sleep(0.1) or fills.append("done"))
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(lambda _: cache.fill() or len(fills), range(3))) == [1, 1, 1]


def test_a_fill_that_failed_is_tried_again():
    divisors = [1, 0]
    cache = LazyCache(None, lambda: 1 / divisors.pop())
    with pytest.raises(ZeroDivisionError):
        cache.fill()
    cache.fill()
    assert divisors == []


@pytest.mark.everywhere
def test_a_cache_fills_in_the_callers_job_group_before_the_next_checkpoint_runs(spark):
    context, (rows, computed) = spark.sparkContext, slow_row(spark)
    with Workspace(spark, Options(), "loop") as work:
        cached = work.lazy_cache(rows)
        context.setLocalProperty("spark.jobGroup.id", "filling")
        try:
            work.while_planning(cached.fill)
        finally:
            context.setLocalProperty("spark.jobGroup.id", None)
        work.checkpoint(spark.range(1))
        assert computed.value == 1
        assert context.statusTracker().getJobIdsForGroup("filling")
        assert [row.id for row in cached.df.collect()] == [7]
        assert computed.value == 1


def test_a_run_that_ends_early_waits_for_the_cache_that_it_began_to_fill(spark):
    before, (rows, computed) = stored_rdds(spark), slow_row(spark)
    with Workspace(spark, Options(), "run") as work:
        work.while_planning(work.lazy_cache(rows).fill)
    assert computed.value == 1
    assert stored_rdds(spark) <= before


def test_a_failure_to_fill_a_cache_reaches_the_caller(spark):
    before = stored_rdds(spark)
    with pytest.raises(sg.SqlGraphError, match="no rows today"), Workspace(spark, Options(), "run") as work:  # noqa: PT012
        cached = work.lazy_cache(spark.range(1).where("raise_error('no rows today') IS NULL"))
        work.while_planning(cached.fill)
        work.checkpoint(spark.range(1))
    assert stored_rdds(spark) <= before
