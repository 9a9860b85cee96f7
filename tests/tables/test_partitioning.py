import math
from collections import Counter, defaultdict

import pytest
from pyspark.sql import functions as F

from tests.support import bag, by_id, graph, multigraph, rows, spark_work

STRATEGIES = ["EdgePartition1D", "EdgePartition2D", "RandomVertexCut", "CanonicalRandomVertexCut"]


def placed(df, src="src", dst="dst"):
    return [tuple(row) for row in df.select(src, dst, F.spark_partition_id()).collect()]


@pytest.mark.only_on("classic")
@pytest.mark.parametrize(
    ("strategy", "partitions"), [("EdgePartition1D", 5), ("EdgePartition2D", 9), ("EdgePartition2D", 7)]
)
def test_integer_ids_lie_where_graphx_puts_them(spark, strategy, partitions):
    ids = [0, 1, -1, 8191, 8193, 2**32 - 1, 2**32, -(2**40) - 3, 2**63 - 1, 1 - 2**63]
    g = graph([(src, dst) for src in ids for dst in ids]).partition_by(strategy, partitions)
    graphx = spark._jvm.org.apache.spark.graphx.PartitionStrategy.fromString(strategy)
    assert bag(placed(g.edges)) == bag(
        (s, d, graphx.getPartition(s, d, partitions)) for s in ids for d in ids
    )


@pytest.mark.parametrize(("strategy", "partitions"), list(zip(STRATEGIES, [3, 11, 4, 6], strict=True)))
def test_placement_is_physical_and_the_routing_table_describes_it(strategy, partitions):
    model = multigraph(1, text_ids=True, size=20, density=15)
    g = model.graph().partition_by(strategy, partitions)
    edges = placed(g.edges)
    assert bag(edge[:2] for edge in edges) == bag(edge[:2] for edge in model.edges)
    assert bag(placed(g.triplets, "src.id", "dst.id")) == bag(edges)

    together = {"EdgePartition1D": lambda s, d: s, "CanonicalRandomVertexCut": lambda s, d: frozenset([s, d])}
    group = together.get(strategy, lambda s, d: (s, d))
    assert len({(group(s, d), p) for s, d, p in edges}) == len({group(s, d) for s, d, _ in edges})

    routes = defaultdict(lambda: [False, False])
    for src, dst, partition in edges:
        routes[src, partition][0] = routes[dst, partition][1] = True
    assert rows(g.routing_table()) == bag((*key, *flags) for key, flags in routes.items())
    replicas, sizes = Counter(id for id, _ in routes), Counter(p for _, _, p in edges)
    summary = (
        partitions,
        len(routes) / len(replicas),
        max(replicas.values()),
        max(sizes.values()) / len(edges) * partitions,
    )
    assert tuple(g.partition_summary().first()) == pytest.approx(summary)
    assert len(sizes) == partitions
    if strategy == "EdgePartition2D":
        assert max(replicas.values()) <= 2 * math.ceil(math.sqrt(partitions))


@pytest.mark.only_on("classic")
@pytest.mark.engines("sql")
@pytest.mark.parametrize("broadcast_max_bytes", [0, 1 << 20])
def test_cached_triplets_and_messages_stay_in_the_edges_partitions(broadcast_max_bytes):
    model = multigraph(2, size=20, density=15)
    g = (
        model.graph(broadcast_max_bytes=broadcast_max_bytes)
        .map_vertices(n="id")
        .partition_by("EdgePartition2D", 4)
    )
    expected = bag(placed(g.edges))
    assert bag(placed(g.cache().triplets, "src.id", "dst.id")) == expected
    assert bag(placed(g.map_vertices(n="-n").triplets, "src.id", "dst.id")) == expected
    with spark_work() as work:
        sums = by_id(g.aggregate_messages("src.n", agg="sum(msg)"))
    assert sums == {id: sum(s for s, d, _ in model.edges if d == id) for _, id, _ in model.edges}
    assert work.shuffled_rows == len({(dst, partition) for _, dst, partition in expected})
    once = g.pregel({"sum": "0"}, "src.n", agg="sum(msg)", update={"sum": "msg"}, iterations=1)
    assert by_id(once) == dict.fromkeys(model.ids, 0) | sums
    g.unpersist()
