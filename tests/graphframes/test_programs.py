import networkx as nx
import numpy as np
import pytest
from pyspark.errors import AnalysisException
from pyspark.sql import functions as F
from pytest import approx  # noqa: PT013

from sqlgraph.graphframes import GraphFrame
from sqlgraph.graphframes.lib import AggregateMessages as AM
from sqlgraph.graphframes.lib import Pregel
from tests.graphframes.frames import numbered
from tests.support import bag, by_id, chain, in_id_order, rows, table


def test_aggregate_messages(g):
    found = g.aggregateMessages(F.sum(AM.msg).alias("ages"), sendToSrc=AM.dst["age"], sendToDst="src.age")
    assert by_id(found, "ages") == {"a": 102, "b": 128, "c": 135, "d": 30, "e": 29}
    both = g.aggregateMessages(["count(*)", "max(MSG.age)"], sendToDst=[AM.src["age"], AM.edge["kind"]])
    assert rows(both) == bag([("a", 1, 30), ("b", 3, 34), ("c", 1, 36), ("d", 2, 30)])


@pytest.mark.engines("sql", "embedded")
def test_pregel_updates_every_vertex_ten_times(g):
    found = (
        g.pregel.withVertexColumn("steps", F.lit(0), F.col("steps") + 1)
        .withVertexColumn("heard", F.lit(-1), Pregel.msg())
        .sendMsgToDst(F.lit(1))
        .sendMsgToDst(F.when(Pregel.edge("kind") == "y", 10))
        .sendMsgToSrc(Pregel.dst("steps") * 100)
        .aggMsgs(F.sum(Pregel.msg()))
        .setCheckpointInterval(0)
        .run()
    )
    assert found.columns == ["age", "id", "steps", "heard"]
    assert {(60, "z", 10, None), (36, "b", 10, 923), (29, "d", 10, 2)} < set(rows(found))


@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize(
    ("others", "to_src", "expected"),
    [
        ([(1, 9), (9, 2)], "1", [2, 10]),
        ([(1, 9), (2, None)], "1", [2, 11]),
        ([(1, 9), (1, 9)], "dst.id", [20, 10]),
        ([(1, 9), (2, None)], "coalesce(dst.n, 0) * 0 + 1", [1, 10]),
    ],
)
def test_a_missing_destination_matters_only_if_a_message_reads_its_state(others, to_src, expected):
    g = GraphFrame(numbered([(1, 2)]).vertices, table("src int, dst int", [(1, 2), *others]))
    program = g.pregel.withVertexColumn("n", "0L", "if(id = 9, 1 div (msg - msg), msg)").setMaxIter(2)
    assert in_id_order(program.sendMsgToSrc(to_src).sendMsgToDst("10").aggMsgs("sum(msg)").run()) == expected


@pytest.mark.engines("sql", "embedded")
def test_a_message_to_a_missing_destination_keeps_pregel_going():
    g = GraphFrame(table("id int", [(1,)]), table("src int, dst int", [(1, 9)]))
    program = g.pregel.withVertexColumn("n", "0", "n + 1").sendMsgToDst("if(src.n < 3, 1, NULL)")
    assert rows(program.aggMsgs("sum(msg)").setEarlyStopping(True).run()) == bag([(1, 3)])


@pytest.mark.in_ci(votes=True)
@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize("votes", [False, True])
def test_pregel_stops_early(votes):
    program = Pregel(numbered([(1, 2), (2, 3)])).setMaxIter(1000).aggMsgs(F.min(Pregel.msg()))
    program.withVertexColumn("m", F.col("id"), F.least("m", Pregel.msg())).withVertexColumn("n", "0", "n + 1")
    if votes:
        program.sendMsgToDst(Pregel.src("m")).setInitialActiveVertexExpression(F.col("id") == 1)
        program.setUpdateActiveVertexExpression(Pregel.msg() < F.col("m"))
        program.setSkipMessagesFromNonActiveVertices(True).setStopIfAllNonActiveVertices(True)
    else:
        program.sendMsgToDst(F.when(Pregel.src("m") < Pregel.dst("m"), Pregel.src("m"))).setEarlyStopping(
            True
        )
    assert rows(program.run()) == bag((id, 1, 2 + votes) for id in (1, 2, 3))


@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (lambda: F.lit(1), [0, 1, 1]),
        (lambda: Pregel.dst("id") * 0 + 1, [0, 1, 1]),
        (lambda: Pregel.dst("n") * 0 + 1, [0, 3, 2]),
        (lambda: "dst.n * 0 + 1", [0, 3, 2]),
    ],
)
def test_an_active_destination_counts_only_if_a_message_reads_its_state(message, expected):
    found = (
        numbered(chain(3))
        .pregel.withVertexColumn("n", F.lit(0), F.col("n") + F.coalesce(Pregel.msg(), F.lit(0)))
        .setInitialActiveVertexExpression(F.col("id") == 0)
        .setUpdateActiveVertexExpression(Pregel.msg().isNotNull())
        .setSkipMessagesFromNonActiveVertices(True)
        .sendMsgToDst(message())
        .aggMsgs(F.sum(Pregel.msg()))
        .setMaxIter(3)
        .run()
    )
    assert in_id_order(found) == expected


@pytest.mark.engines("sql", "embedded")
def test_first_values_read_the_vertices_and_a_column_takes_its_updates_type(g):
    found = (
        g.pregel.withVertexColumn("old", g.vertices.age, F.col("old") + 1)
        .withVertexColumn("twice", F.col("old") * 2, F.col("twice"))
        .withVertexColumn("heard", F.lit(0), Pregel.msg())
        .sendMsgToDst(Pregel.src("old"))
        .aggMsgs(F.sort_array(F.collect_list(Pregel.msg())))
        .setMaxIter("2")
        .run()
    )
    assert found.where("id = 'b'").collect() == [(36, "b", 38, 72, [31, 35, 35])]


@pytest.mark.engines("sql", "embedded")
def test_the_pagerank_program_of_graphframes_guide():
    edges = [(0, 1), (1, 2), (2, 4), (2, 0), (3, 4), (4, 0), (4, 2)]
    bare = numbered(edges)
    found = (
        GraphFrame(bare.outDegrees, bare.edges)
        .pregel.setMaxIter(5)
        .withVertexColumn(
            "rank", F.lit(0.2), F.coalesce(Pregel.msg(), F.lit(0.0)) * F.lit(0.85) + F.lit(0.03)
        )
        .sendMsgToDst(Pregel.src("rank") / Pregel.src("outDegree"))
        .aggMsgs(F.sum(Pregel.msg()))
        .run()
    )
    steps = np.linalg.matrix_power(nx.google_matrix(nx.DiGraph(edges), nodelist=range(5)), 5)
    assert in_id_order(found) == approx(np.full(5, 0.2) @ steps)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.withVertexColumn("n", "0", "typo"), "The update of 'n' 'typo' is not valid"),
        (lambda p: p.setUpdateActiveVertexExpression("typo"), "setUpdateActiveVertexExpression 'typo'"),
        (lambda p: p.sendMsgToSrc("typo"), "sendMsgToSrc 'typo'"),
        (lambda p: p.sendMsgToSrc("array(1)"), "sendMsgToDst is int but sendMsgToSrc is array"),
        (lambda p: p.aggMsgs("sum(typo)"), "aggMsgs 'sum"),
    ],
)
def test_pregels_errors_name_the_builders_methods(g, mistake, message):
    program = g.pregel.withVertexColumn("n", "0", "msg").sendMsgToDst("1").aggMsgs("max(msg)")
    with pytest.raises(AnalysisException if "array" not in message else ValueError, match=f"^{message}"):
        mistake(program).run()


@pytest.mark.only_on("classic")
@pytest.mark.parametrize(("keep", "growth"), [(lambda df: df, 7), (AM.getCachedDataFrame, 1.2)])
def test_the_plan_of_a_loop_of_messages(keep, growth):
    g, sizes = numbered(chain(4)), []
    g = GraphFrame(g.vertices.selectExpr("id", "id AS least"), g.edges)
    for _ in range(3):
        heard = g.aggregateMessages("min(MSG) AS heard", AM.dst["least"], AM.src["least"])
        vertices = keep(g.vertices.join(heard, "id").selectExpr("id", "least(least, heard) AS least"))
        g = GraphFrame(vertices, g.edges)
        sizes.append(vertices._jdf.queryExecution().analyzed().treeString().count("\n"))
    assert sizes[2] <= growth * sizes[1]
    assert in_id_order(g.vertices) == [0] * 4


def test_a_cached_data_frame_is_computed_once(spark):
    kept = AM.getCachedDataFrame(
        spark.range(3).selectExpr("id", "reflect('java.lang.System', 'nanoTime') AS t")
    )
    assert by_id(kept) == by_id(kept.where("id >= 0"))
    assert len(by_id(kept)) == 3
