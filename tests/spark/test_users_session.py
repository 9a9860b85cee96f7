"""Streams, interrupts, passing failures and executors that come and go."""

import threading

import pytest
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

import sqlgraph as sg
from sqlgraph.graphframes import GraphFrame
from tests.support import by_id, chain, graph, table


@pytest.mark.classic
@pytest.mark.everywhere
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


@pytest.mark.connect
def test_an_interrupt_stops_a_loop(spark):
    started, ended = threading.Event(), threading.Event()

    def interrupt():
        started.wait()
        while not ended.wait(0.02):
            spark.interruptAll()

    thread = threading.Thread(target=interrupt)
    thread.start()
    slow = {"m": "msg + length(reflect('java.lang.Thread', 'sleep', 200L))"}
    program = {"agg": "max(msg)", "update": slow, "update_all": True, "iterations": 8}
    try:
        with pytest.raises(sg.SqlGraphError, match=r"(?i)cancel|interrupt"):
            graph(chain(2)).pregel({"m": "0"}, "1", **program, on_superstep=lambda _: started.set())
    finally:
        started.set()
        ended.set()
        thread.join()


@pytest.mark.classic
def test_a_probe_that_fails_for_a_passing_reason_is_asked_again(spark, monkeypatch):
    def fail(*arguments, **keywords):
        raise PySparkException("The connection was reset.")

    edges = spark.newSession().sql("SELECT 1 AS src, 2 AS dst")
    g = sg.Graph.from_edges(edges).with_options(checkpoint="local")
    with monkeypatch.context() as patch:
        patch.setattr(type(edges), "localCheckpoint", fail)
        with pytest.raises(sg.SqlGraphError):
            sg.connected_components(g)
    assert by_id(sg.connected_components(g)) == {1: 1, 2: 1}


@pytest.mark.classic
@pytest.mark.parametrize("key", ["spark.dynamicAllocation.enabled", "spark.decommission.enabled"])
def test_one_warning_where_executors_come_and_go(spark, monkeypatch, caplog, tmp_path, key):
    session, real = spark.newSession(), type(spark.conf).get
    monkeypatch.setattr(type(spark.conf), "get", lambda c, k, *d: "true" if k == key else real(c, k, *d))
    g = sg.Graph.from_edges(session.sql("SELECT 1 AS src, 2 AS dst"))
    sg.triangle_count(g)  # What the client computes is not kept on executors.
    g = g.with_options(engine="sql")
    sg.triangle_count(g.with_options(checkpoint_dir=tmp_path))
    assert caplog.messages == []
    sg.triangle_count(g)
    sg.triangle_count(g)
    assert ["checkpoint_dir" in message for message in caplog.messages] == [True]
    sg.cleanup()
