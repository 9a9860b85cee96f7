"""Expected values come from NetworkX, from plain loops, and from GraphX's figures."""

import itertools
from collections import Counter

import networkx as nx
import pytest
from pyspark import StorageLevel
from pyspark.sql import functions as F
from pytest import approx  # noqa: PT013

import sqlgraph as sg
from sqlgraph.graphframes import GraphFrame
from sqlgraph.graphframes.lib import AggregateMessages as AM
from sqlgraph.graphframes.lib import Pregel
from tests.support import bag, by_id, in_id_order, rows, table

pytestmark = pytest.mark.connect

AGES = {"a": 34, "b": 36, "c": 30, "d": 29, "e": None, "z": 60}
INNER = [
    ("a", "b", "x"),
    ("b", "c", "y"),
    ("c", "b", "y"),
    ("c", "a", "x"),
    ("a", "b", "y"),
    ("c", "d", "x"),
    ("e", "d", "x"),
]
EDGES = [*INNER, ("d", "gone", "x")]
SIMPLE = nx.compose(nx.empty_graph(AGES, nx.DiGraph), nx.DiGraph([edge[:2] for edge in INNER]))


@pytest.fixture
def g():
    """`id` is not the first column, and one edge ends at no vertex."""
    vertices = table("age int, id string", [(age, id) for id, age in AGES.items()])
    return GraphFrame(vertices, table("src string, dst string, kind string", EDGES))


def numbered(edges):
    ids = sorted({end for edge in edges for end in edge})
    return GraphFrame(table("id int", [(id,) for id in ids]), table("src int, dst int", edges))


def groups(df):
    labels = by_id(df)
    assert df.dtypes[-1][1] == "bigint"
    return {frozenset(id for id in labels if labels[id] == label) for label in labels.values()}


def test_tables_and_degrees(g):
    assert rows(g.triplets) == bag(((AGES[e[0]], e[0]), e, (AGES[e[1]], e[1])) for e in INNER)
    out, into = (Counter(edge[end] for edge in EDGES) for end in (0, 1))
    assert [by_id(g.outDegrees, "outDegree"), by_id(g.inDegrees, "inDegree")] == [out, into]
    assert by_id(g.degrees, "degree") == out + into
    assert by_id(g.type_out_degree("kind"), "outDegrees")["c"].asDict() == {"x": 2, "y": 1}
    assert by_id(g.type_in_degree("kind", ["y"]), "inDegrees")["d"] == (0,)
    assert by_id(g.type_degree("kind"), "degrees")["b"] == (1, 3)
    assert repr(g).startswith("GraphFrame(v:DataFrame[id: string, age: int], e:")


def test_filters_and_directions(g):
    assert rows(g.filterVertices("age > 30").edges) == bag([("a", "b", "x"), ("a", "b", "y")])
    assert rows(g.filterEdges(F.col("src") == "e").dropIsolatedVertices().nodes) == bag(
        [(29, "d"), (None, "e")]
    )
    turned = [(dst, src, kind) for src, dst, kind in EDGES]
    assert (rows(g.as_reversed().edges), rows(g.as_undirected().edges)) == (bag(turned), bag(EDGES + turned))


def test_cache_and_persist(g):
    assert g.persist(StorageLevel.DISK_ONLY).edges.storageLevel == StorageLevel.DISK_ONLY
    assert g.unpersist().cache().vertices.storageLevel.useMemory
    assert not g.unpersist().vertices.storageLevel.useMemory


def test_errors(g):
    g.validate(check_vertices=False)
    for attempt, message in [
        (g.validate, "'gone'"),
        (GraphFrame(g.vertices.union(g.vertices), g.edges).validate, "duplicate"),
        (lambda: GraphFrame(g.edges, g.edges), "no column 'id'"),
        (g.pageRank, "exactly one"),
        (g.pregel.run, "withVertexColumn"),
    ]:
        with pytest.raises(ValueError, match=message):
            attempt()
    with pytest.raises(NotImplementedError, match="does not have GraphFrames' hyper_anf"):
        g.hyper_anf()


@pytest.mark.everywhere
def test_a_negated_motif():
    found = numbered([(1, 2), (2, 1), (2, 3)]).find("(a)-[]->(b); !(b)-[]->(a)")
    assert (found.columns, rows(found)) == (["a", "b"], bag([((2,), (3,))]))


WALKS = [(one, other) for one in INNER for other in INNER if one[1] == other[0]]
MOTIFS = {
    "(a)-[e]->(b); (b)-[E]->(c)": ("a e b E c", "a.id c.id", [(x[0], y[1]) for x, y in WALKS]),
    "(a)<-[e]-()": ("e a", "a.id e.kind", [edge[1:] for edge in INNER]),
    "(a)<-[e]->(b)": ("a e1 b e2", "a.id", [("b",), ("c",)]),
    "(a)-[e*2]->(c)": ("a _e1 _ac1 _e2 c", "_ac1.id _e2.kind", [(x[1], y[2]) for x, y in WALKS]),
    "(a)-[]-(b)": (
        "a b _pattern _direction",
        "a.id _direction",
        [*((e[0], "out") for e in INNER), *((e[1], "in") for e in INNER)],
    ),
    "(a)-[*1..2]->(b)": (
        "a _ab1 b _hop _pattern _direction",
        "b.id _hop",
        [*((e[1], 1) for e in INNER), *((y[1], 2) for _, y in WALKS)],
    ),
    "!(a)-[]-()": ("a", "a.id", [("z",)]),
}


@pytest.mark.parametrize("motif", MOTIFS)
def test_motifs(g, motif):
    columns, selected, expected = MOTIFS[motif]
    found = g.find(motif)
    assert (found.columns, rows(found.select(*selected.split()))) == (columns.split(), bag(expected))


@pytest.mark.parametrize(
    "motif", ["(a)->(b)", "()", "!(a)-[e]->(b)", "(a)-[a]->(b)", "(a)-[*]->(b)", "()-[]->()"]
)
def test_bad_motifs(g, motif):
    with pytest.raises(sg.SqlGraphError, match="is not valid"):
        g.find(motif)


@pytest.mark.usefixtures("each_engine")
def test_bfs():
    g = numbered([(1, 2), (1, 3), (2, 4), (3, 4)])
    assert rows(g.bfs("id <= 2", "id >= 2")) == bag([((2,), (2,))])
    found = g.bfs("id = 1", "id = 4")
    assert found.columns == ["from", "e0", "v1", "e1", "to"]
    assert rows(found) == bag(((1,), (1, n), (n,), (n, 4), (4,)) for n in (2, 3))
    assert g.bfs("id = 1", "id = 4", "dst <> 2", maxPathLength=1).collect() == []


@pytest.mark.usefixtures("each_engine")
def test_all_paths(g):
    found = g.all_paths("id = 'a'", F.col("id") == "e", "kind IS NOT NULL", 4, is_directed=False)
    assert rows(found) == bag(
        (p, len(p) - 1) for p in nx.all_simple_paths(SIMPLE.to_undirected(), "a", "e", 4)
    )


@pytest.mark.usefixtures("each_engine")
def test_cycles(g):
    turned = [c[c.index(min(c)) :] + c[: c.index(min(c)) + 1] for c in nx.simple_cycles(SIMPLE)]
    assert rows(g.detectingCycles()) == bag((cycle[0], cycle) for cycle in turned)


def test_aggregate_messages(g):
    found = g.aggregateMessages(F.sum(AM.msg).alias("ages"), sendToSrc=AM.dst["age"], sendToDst="src.age")
    assert by_id(found, "ages") == {"a": 102, "b": 128, "c": 135, "d": 30, "e": 29}
    both = g.aggregateMessages(["count(*)", "max(MSG.age)"], sendToDst=[AM.src["age"], AM.edge["kind"]])
    assert rows(both) == bag([("a", 1, 30), ("b", 3, 34), ("c", 1, 36), ("d", 2, 30)])


@pytest.mark.usefixtures("each_engine")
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


@pytest.mark.parametrize("votes", [False, True])
@pytest.mark.usefixtures("each_engine")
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


def test_components(g):
    assert groups(g.connectedComponents(checkpointInterval=1)) == set(
        map(frozenset, nx.weakly_connected_components(SIMPLE))
    )
    assert groups(g.stronglyConnectedComponents(1)) == set(
        map(frozenset, nx.strongly_connected_components(SIMPLE))
    )
    assert in_id_order(g.connectedComponents(useLabelsAsComponents=True)) == list("aaaaaz")


def test_pagerank_keeps_parallel_edges_single():
    ranked = numbered([(1, 2), (1, 2), (1, 3)]).pageRank(maxIter=10)
    assert in_id_order(ranked.vertices, "pagerank") == approx([0.779221, 1.220779, 1.0], abs=1e-6)
    assert (ranked.edges.columns, rows(ranked.edges.select("weight"))) == (
        ["src", "dst", "weight"],
        bag([(1 / 3,)] * 3),
    )
    assert in_id_order(numbered([(1, 2)]).pageRank(sourceId=1, tol=0.001).vertices) == approx(
        [0.540541, 0.459459], abs=1e-6
    )


def test_parallel_personalized_pagerank():
    ranked = numbered([(1, 2)]).parallelPersonalizedPageRank(sourceIds=[2, 1], maxIter=10)
    vectors = [list(vector) for vector in in_id_order(ranked.vertices, "pageranks")]
    assert vectors == [approx([0, 0.540541], abs=1e-6), approx([1, 0.459459], abs=1e-6)]


def test_distances_lead_to_the_landmarks():
    g = numbered([(1, 2), (2, 3)])
    assert in_id_order(g.shortestPaths([3]), "distances") == [{3: 2}, {3: 1}, {3: 0}]
    assert in_id_order(g.shortestPaths([1])) == [{1: 0}, {}, {}]
    assert in_id_order(g.shortestPaths([1], is_directed=False)) == [{1: 0}, {1: 1}, {1: 2}]


def test_labels_triangles_and_cores(g):
    assert in_id_order(numbered([(1, 2), (2, 3), (3, 1)]).labelPropagation(1), "label") == [2, 1, 1]
    assert by_id(g.triangleCount(StorageLevel.MEMORY_ONLY), "count") == nx.triangles(SIMPLE.to_undirected())
    assert by_id(g.k_core(), "kcore") == nx.core_number(SIMPLE.to_undirected())


@pytest.mark.usefixtures("each_engine")
def test_maximal_independent_set():
    reference = nx.gnm_random_graph(30, 70, seed=1)
    chosen = set(by_id(numbered([*reference.edges, (0, 0)]).maximal_independent_set(seed=1)))
    assert not any(reference.has_edge(*pair) for pair in itertools.combinations(chosen, 2))
    assert nx.is_dominating_set(reference, chosen)


def test_svd_plus_plus():
    ratings = [
        (user, item, 1.0 + user % 2 + 2 * (item % 2)) for user in range(20) for item in range(100, 120)
    ]
    g = numbered([rating[:2] for rating in ratings])
    model, loss = GraphFrame(g.vertices, table("src int, dst int, weight double", ratings)).svdPlusPlus(3, 10)
    rows_by_id, mean = {row.id: row for row in model.collect()}, 2.5

    def predicted(user, item):
        product = sum(p * q for p, q in zip(user.column1, item.column1, strict=True))
        return min(max(mean + user.column3 + item.column3 + product, 1), 4)

    errors = [(rating - predicted(rows_by_id[user], rows_by_id[item])) ** 2 for user, item, rating in ratings]
    assert approx(loss) == sum(errors) / len(errors) < 0.2
    assert rows_by_id[0].column4 == approx(20**-0.5)


@pytest.mark.spark_free
def test_a_missing_class_says_so():
    with pytest.raises(ImportError, match="no counterpart of GraphFrames' AggregateNeighbors"):
        from sqlgraph.graphframes.lib import AggregateNeighbors  # noqa: F401
