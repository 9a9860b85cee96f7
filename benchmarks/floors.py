"""Parts of the work on their own: Spark's reading and its sums, and SciPy on arrays that are ready."""

import numpy as np
from pyarrow import csv
from pyspark.sql import functions as F
from scipy.sparse import coo_matrix, csgraph, identity, triu

from benchmarks.timing import Contender, compute
from sqlgraph.options import Options
from sqlgraph.storage.workspace import Workspace


def spark_reads(spark, given):
    return Contender(lambda _: compute(_rows(spark, given)))


def spark_sums(spark, given):
    """Ten times GROUP BY destination over adjacency lists that are ready: PageRank in SQL, less its joins."""
    work = Workspace(spark, Options(), "floor")
    work.tune(given.edges)

    def run(lists):
        shares = lists.selectExpr("1 / size(targets) AS share", "targets").selectExpr(
            "share", "explode(targets)"
        )
        for _ in range(10):
            compute(work.tuned(shares.groupBy("col").sum("share")))

    lists = _rows(spark, given).groupBy("src").agg(F.collect_list("dst").alias("targets"))
    return Contender(run, prepare=lambda: work.cache(lists))


def _rows(spark, given):
    return spark.read.csv(str(given.path), "src bigint, dst bigint", " ")


def scipy_alone(routine, given):
    def arrays():
        table = csv.read_csv(
            given.path, csv.ReadOptions(column_names=["s", "d"]), csv.ParseOptions(delimiter=" ")
        )
        return [ends.to_numpy().astype(np.int32) for ends in table.columns]

    def run(ends):
        size = max(map(np.max, ends)) + 1
        return routine(coo_matrix((np.ones(len(ends[0])), ends), (size, size)), given.sources)

    return Contender(run, prepare=arrays)


def components(edges, sources):
    return csgraph.connected_components(edges, connection="weak")


def strong_components(edges, sources):
    return csgraph.connected_components(edges, connection="strong")


def pagerank(edges, sources):
    ranks, degrees = np.ones(edges.shape[0]), np.bincount(edges.row, minlength=edges.shape[0]).clip(1)
    for _ in range(10):
        ranks = 0.15 + 0.85 * (edges.T @ (ranks / degrees))
    return ranks


def distances(edges, sources):
    return csgraph.dijkstra(edges.T.tocsr(), indices=sources, unweighted=True)


def labels(edges, sources):
    """SciPy has no such routine, so these are only the five products that count votes."""
    both, own = (edges + edges.T).tocsr(), identity(edges.shape[0], format="csr")
    return [(both @ own).nnz for _ in range(5)]


def triangles(edges, sources):
    """Only their total, which takes one product where the counts by vertex take two."""
    simple = (edges + edges.T).tocsr().sign()
    order = np.argsort(np.diff(simple.indptr))
    up = triu(simple[order][:, order], 1, "csr")
    blocks = (up[start : start + 4096] for start in range(0, up.shape[0], 4096))
    return sum((block @ up).multiply(block).sum() for block in blocks)
