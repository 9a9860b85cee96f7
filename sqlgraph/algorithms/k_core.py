"""Core numbers.

The SQL engine lowers estimates, after Montresor, De Pellegrini and Miorandi, "Distributed k-core
decomposition" (2013).
"""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.registry import algorithm, start
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.choice import runs_locally
from sqlgraph.engines.run import Run
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.graph import Graph
from sqlgraph.kernels.cores import core_numbers
from sqlgraph.kernels.sparse import undirected_pattern


@algorithm(steps="core")
def k_core(g: Graph, *, output: str = "core") -> DataFrame:
    """Give each vertex the largest k for which it lies in a subgraph where all have k neighbours.

    Direction, parallel edges and self loops are ignored. The SQL engine passes over the edges until no
    estimate falls, which takes tens of rounds on most graphs and more along long chains. The local
    engine peels the graph, in about linear time.

    Args:
        g: The graph.
        output: The name of the result column.

    Returns:
        The vertices plus `core`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 2, 3, 3], "dst": [2, 3, 1, 4]}))
        >>> sorted(map(tuple, sg.k_core(g).collect()))
        [(1, 2), (2, 2), (3, 2), (4, 1)]
    """
    with start(g, "k_core", output, T.LongType(), resumes=True) as run:
        if runs_locally(run):
            graph = LocalGraph.of(run)
            cores = graph.values(core_numbers(undirected_pattern(graph.size, graph.src, graph.dst)))
        else:
            cores = _lower(run)
        return run.vertex_result(cores.toDF("id", output))


def _lower(run: Run) -> DataFrame:
    run = numbered(run)
    pairs, degrees = run.simple_graph()
    metrics = {"changed": F.count_if("changed")}
    with run.progress() as progress:
        (cores,) = progress.resumed(None, metrics) or [run.checkpoint(degrees.df.toDF("id", "core"))]
        while cores.metrics.get("changed", cores.rows):
            lowered = run.sql("core/lower", pairs=pairs.df, estimates=run.lookup(cores.df, cores.bytes))
            cores = run.advance(cores, lowered, metrics)
            progress.step(cores.metrics["changed"], cores)
    every = run.ids().join(run.peer(cores.df, cores.bytes), "id", "left")
    return run.with_ids(every, "id").selectExpr("id", "coalesce(core, 0L)")
