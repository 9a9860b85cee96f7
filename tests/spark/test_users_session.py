"""Streams, interrupts, passing failures and executors that come and go."""

import gc
import threading

import pytest
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

import sqlgraph as sg
from sqlgraph.graphframes import GraphFrame
from sqlgraph.spark import internals
from tests.platforms import CLASSIC
from tests.support import by_id, chain, graph, table
from tests.waiting import wait_until


@pytest.mark.sample("oldest")
@pytest.mark.only_on(*CLASSIC)
def test_a_batch_of_a_stream_joins_static_tables(spark, tmp_path):
    table("src bigint, dst bigint", [(2, 3)]).write.parquet(str(tmp_path / "new"))
    vertices = table("id bigint, name string", [(2, "Bo"), (3, "Cy")])
    previous, found = sg.connected_components(graph([(1, 2)])), []

    def handle(batch, number):
        found.append(by_id(sg.connected_components(sg.Graph(vertices, batch).with_options(engine="sql"))))
        found.append(by_id(sg.connected_components(sg.Graph.from_edges(batch), previous=previous)))
        found.append(by_id(graph([(2, 3), (3, 4)]).mask(sg.Graph.from_edges(batch)).degrees()))
        found.append(GraphFrame(vertices, batch).find("(a)-[]->(b)").first().b.name)
        found.append(
            sg.sql("SELECT max(degree) FROM degrees(graph(:v, :e))", {"v": vertices, "e": batch}).first()[0]
        )

    stream = spark.readStream.schema("src bigint, dst bigint").parquet(str(tmp_path / "new"))
    stream.writeStream.foreachBatch(handle).trigger(availableNow=True).start().awaitTermination()
    assert found == [{2: 2, 3: 2}, {1: 1, 2: 1, 3: 1}, {2: 1, 3: 1}, "Cy", 1]
    assert SparkSession.active() is spark


@pytest.mark.engines("sql")
def test_an_interrupt_stops_a_loop(spark):
    started, ended = threading.Event(), threading.Event()

    def interrupt():
        started.wait()
        while not ended.wait(0.02):
            spark.interruptAll()

    thread = threading.Thread(target=interrupt)
    thread.start()
    endless = {"agg": "max(msg)", "update": {"m": "msg"}, "update_all": True, "iterations": 10**9}
    try:
        with pytest.raises(sg.SqlGraphError, match=r"(?i)cancel|interrupt"):
            graph(chain(2)).pregel({"m": "0"}, "1", **endless, on_superstep=lambda _: started.set())
    finally:
        started.set()
        ended.set()
        thread.join()


def test_a_probe_that_fails_for_a_passing_reason_is_asked_again(new_session, monkeypatch):
    def fail(*arguments, **keywords):
        raise PySparkException("The connection was reset.")

    edges = new_session.sql("SELECT 1 AS src, 2 AS dst")
    g = sg.Graph.from_edges(edges).with_options(checkpoint="local")
    with monkeypatch.context() as patch:
        patch.setattr(type(edges), "localCheckpoint", fail)
        with pytest.raises(sg.SqlGraphError):
            sg.connected_components(g)
    assert by_id(sg.connected_components(g)) == {1: 1, 2: 1}


@pytest.mark.wide(key="spark.decommission.enabled")
@pytest.mark.parametrize("key", ["spark.dynamicAllocation.enabled", "spark.decommission.enabled"])
def test_one_warning_where_executors_come_and_go(new_session, monkeypatch, caplog, tmp_path, key):
    session, real = new_session, type(new_session.conf).get
    monkeypatch.setattr(type(session.conf), "get", lambda c, k, *d: "true" if k == key else real(c, k, *d))
    g = sg.Graph.from_edges(session.sql("SELECT 1 AS src, 2 AS dst"))
    sg.triangle_count(g)  # What the client computes is not kept on executors.
    g = g.with_options(engine="sql")
    sg.triangle_count(g.with_options(checkpoint_dir=tmp_path))
    assert caplog.messages == []
    sg.triangle_count(g)
    sg.triangle_count(g)
    assert ["checkpoint_dir" in message for message in caplog.messages] == [True]
    sg.cleanup()


@pytest.mark.only_on("connect")
def test_a_dropped_checkpoint_is_released_but_never_by_the_collectors_thread(spark, monkeypatch):
    from pyspark.sql.connect.plan import RemoveRemoteCachedRelation

    usual, threads = RemoveRemoteCachedRelation.command, []
    df = internals.local_checkpoint(spark.range(1))
    relation = df._plan._relation_id

    def command(removal, session):
        if removal._relation._relation_id == relation:
            threads.append(threading.current_thread().name)
        return usual(removal, session)

    monkeypatch.setattr(RemoveRemoteCachedRelation, "command", command)
    assert df.count() == 1
    del df
    gc.collect()
    assert wait_until(lambda: threads) == ["sqlgraph-release"]
