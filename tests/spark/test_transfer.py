"""Rows keep their values between the client and Spark, and travel in pieces of bounded size."""

import datetime as dt
import re
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyspark.sql import functions as F

import sqlgraph as sg
from tests.platforms import CLUSTER_MAX_TASK_MB, CLUSTERS
from tests.support import plan

pytestmark = pytest.mark.sample

NOON = dt.datetime(2020, 1, 2, 12, tzinfo=dt.timezone.utc)
LAYOUTS = {
    "seconds": (pa.duration("s"), dt.timedelta(seconds=90), "{} = INTERVAL 90 SECONDS"),
    "nested_milliseconds": (
        pa.list_(pa.timestamp("ms", "UTC")),
        [NOON],
        f"unix_seconds({{}}[0]) = {NOON.timestamp():.0f}",
    ),
    "nested_nanoseconds": (pa.struct({"t": pa.timestamp("ns", "UTC")}), {"t": NOON}, "year({}.t) = 2020"),
    "nested_large_string": (pa.large_list(pa.large_string()), ["ab", "cde"], "{} = array('ab', 'cde')"),
    "nested_unsigned": (pa.list_(pa.uint8(), 1), [255], "{}[0] = 255"),
    "date64": (pa.date64(), NOON.date(), "{} = DATE'2020-01-02'"),
    "fixed_binary": (pa.binary(2), b"ab", "{} = X'6162'"),
}


@pytest.mark.sample("oldest", "old-client", size=20_000)
@pytest.mark.parametrize("size", [1, 20_000])
def test_every_layout_of_arrow_keeps_its_values(size):
    columns = {name: pa.array([value] * size, kind) for name, (kind, value, _) in LAYOUTS.items()}
    edges = sg.Graph.from_edges(pa.table({"src": np.arange(size), "dst": np.arange(size), **columns})).edges
    right = [F.expr(f"count_if({test.format(name)})").alias(name) for name, (_, _, test) in LAYOUTS.items()]
    assert edges.agg(*right).first().asDict() == dict.fromkeys(LAYOUTS, size)


@pytest.mark.sample("oldest")
def test_a_pandas_timedelta():
    g = sg.Graph.from_edges(pd.DataFrame({"src": [1], "dst": [2], "wait": pd.to_timedelta([90], unit="s")}))
    assert g.edges.first().wait == dt.timedelta(seconds=90)


@pytest.mark.only_on("classic")
def test_no_row_carries_a_copy_of_the_others(spark):
    """Outside generated code, as before a Python UDF, Spark copies all that a generator passes on."""
    ends = np.arange(20_000)
    edges = sg.Graph.from_edges(pd.DataFrame({"src": ends, "dst": ends})).edges
    lines = [line for line in plan(edges).splitlines() if " Generate " in line]
    assert not any(re.search(r"\), \[c\d", line) for line in lines), lines


def test_the_local_engine_makes_no_python_object_for_an_edge(spark):
    size = 200_000
    g = sg.Graph.from_edges(spark.range(size).selectExpr("id % 100 AS src", "id % 50 AS dst"))
    sg.connected_components(g.subgraph(edges="edge.src = 0"))  # It imports what it needs.
    tracemalloc.start()
    try:
        components = sg.connected_components(g)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert components.agg(F.count_distinct("component")).first()[0] == 50
    assert peak < 150 * size


@pytest.mark.sample("connect-cluster")
@pytest.mark.only_on(*CLUSTERS)
@pytest.mark.parametrize("option", ["auto", "sql"])
def test_rows_that_are_too_many_for_a_task(option):
    size = 3 * (CLUSTER_MAX_TASK_MB << 20) // 80
    ids = pa.array([f"{id:036}" for id in range(2 * size)])
    g = sg.Graph.from_edges(pa.table({"src": ids[:size], "dst": ids[size:]})).with_options(engine=option)
    found = sg.connected_components(g).agg(F.count("*"), F.count_distinct("component"))
    assert found.collect() == [(2 * size, size)]
