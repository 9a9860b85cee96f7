"""What every client must do: the sample for the platforms that run few tests."""

import gc
import re

import networkx as nx
import pytest
from pyspark.sql import functions as F

import sqlgraph as sg
from sqlgraph.graphframes import GraphFrame
from sqlgraph.graphframes.lib import AggregateMessages, Pregel
from tests.platforms import CONNECT, SERVER_LOG
from tests.support import bag, by_id, chain, graph, in_id_order, place_for_loops, rows, spread
from tests.waiting import wait_until

pytestmark = pytest.mark.sample("connect-cluster", "restricted-no-local", "old-client", "thin-client")

EDGES = [(1, 2, 3.0), (1, 3, 1.0), (3, 2, 1.0)]


def test_columns_as_arguments():
    g = graph(EDGES).map_edges(twice=F.expr("weight") * 2).subgraph(F.col("id") < 9, F.col("edge.twice") < 5)
    assert by_id(g.aggregate_messages(F.col("edge.twice"), agg=F.sum("msg"))) == {2: 2.0, 3: 2.0}
    assert rows(g.match("(a)->(b)", [F.col("a.id")], F.col("b.id") == 2)) == bag([(3,)])
    assert rows(g.triplet_query().where(F.col("src.id") == 1).select(F.col("dst.id")).to_df()) == bag([(3,)])


@pytest.mark.parametrize("weight", [lambda: "weight", lambda: F.col("weight") * 1], ids=["name", "column"])
def test_weights(weight):
    right = nx.pagerank(nx.DiGraph([(a, b, {"weight": w}) for a, b, w in EDGES]), tol=1e-9)
    assert by_id(sg.pagerank(graph(EDGES), weight=weight())) == pytest.approx(right, abs=1e-5)


def test_a_large_result(spark):
    pairs = spark.range(60_000).selectExpr("concat('v', id) AS src", "concat('w', id) AS dst")
    found = sg.connected_components(sg.Graph.from_edges(pairs))
    assert (
        found.agg(F.count("*"), F.count_if(F.expr("component = concat('v', substr(id, 2))"))).first()
        == (120_000,) * 2
    )


@pytest.mark.engines("embedded")
def test_the_graphframes_layer():
    g = graph(EDGES)
    frame = GraphFrame(g.vertices, g.edges).filterEdges(F.col("weight") < 2)
    assert in_id_order(frame.connectedComponents()) == [1, 1, 1]
    assert by_id(
        frame.aggregateMessages(F.sum(AggregateMessages.msg), sendToDst=AggregateMessages.src["id"])
    ) == {2: 3, 3: 1}
    heard = frame.pregel.withVertexColumn("heard", F.col("id"), Pregel.msg()).sendMsgToDst(
        Pregel.src("heard")
    )
    assert by_id(heard.aggMsgs(F.max(Pregel.msg())).setMaxIter(1).run()) == {1: None, 2: 3, 3: 1}


def test_cleanup_breaks_neither_lazy_results_nor_running_loops():
    g = graph(chain(3), engine="sql")
    degrees = g.degrees().select("id", "degree")

    def clean(step):
        gc.collect()
        sg.cleanup()

    assert in_id_order(sg.connected_components(g.with_options(on_superstep=clean))) == [0, 0, 0]
    assert in_id_order(degrees) == [1, 2, 1]


def test_no_view_outlives_its_result(spark):
    def views():
        gc.collect()
        sg.cleanup()
        return spark.sql("SHOW VIEWS LIKE 'sqlgraph_*'").count()

    before = views()
    assert graph(chain(2)).degrees().count() == 2
    assert views() <= before


@pytest.mark.only_on(*CONNECT)
def test_an_ordinary_run_logs_no_error_on_the_server(new_session, spark_folder, tmp_path):
    log = spark_folder / SERVER_LOG

    def logged_until_an_error(key):
        """The server's log has only errors. One that is made on purpose shows how far it has been written."""
        with pytest.raises(Exception, match=key):
            new_session.conf.get(key)
        wait_until(lambda: key in log.read_text())
        return log.read_text()

    # When busy, Spark logs an error of its own if a finished query is released before its sender ends.
    new_session.client.disable_reattachable_execute()
    logged_until_an_error("unset.before")
    new_session.range(2).selectExpr("id AS src", "id + 1 AS dst").write.parquet(str(tmp_path / "edges"))
    g = sg.read_edges(tmp_path / "edges", spark=new_session)
    assert in_id_order(sg.connected_components(g)) == [0, 0, 0]
    assert (
        len(sg.pagerank(g.with_options(local_max_edges=1, **place_for_loops()), iterations=1).collect()) == 3
    )
    resumable = g.with_options(checkpoint_dir=tmp_path / "work", resume="job")
    assert in_id_order(spread(resumable, iterations=1), "m.") == [0, 0, 1]
    for engine in ("auto", "sql"):
        assert g.with_options(engine=engine, **place_for_loops()).match("(a)->{1}(b)").count() == 2
    assert in_id_order(spread(g), "m.") == [0, 0, 0]
    assert g.triplet_query().select("src.id").where("dst.id = 1").to_df().count() == 1
    sg.cleanup()
    between = logged_until_an_error("unset.after").rpartition("unset.before")[2].partition("unset.after")[0]
    messages = [line for line in between.splitlines() if re.match(r"[A-Z]\w+ ", line)]
    assert [line.partition(".")[0] for line in messages] == ["Spark Connect RPC error during: config"], (
        between
    )
