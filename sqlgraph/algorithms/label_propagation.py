"""Label propagation, as LDBC Graphalytics defines it.

Raghavan, Albert and Kumara, "Near linear time algorithm to detect community structures in large-scale
networks" (2007).
"""

from __future__ import annotations

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from sqlgraph.algorithms.registry import ID_TYPE, algorithm, start
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.choice import runs_locally
from sqlgraph.engines.run import Run
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.errors import require_count
from sqlgraph.expressions.checking import Expression
from sqlgraph.graph import Graph
from sqlgraph.kernels.labels import voted
from sqlgraph.kernels.numbering import Positions

_TIE = 1 - 1e-10
"""Sums of weights this close are equal: the order in which they were added must not choose a label."""


@algorithm(steps="labels", groups="label")
def label_propagation(
    g: Graph, iterations: int, weight: Expression | None = None, *, output: str = "label"
) -> DataFrame:
    """Let every vertex at once take the commonest label among its neighbours, starting from its id.

    Each edge votes at both of its ends, so parallel edges vote once each and a self loop twice. The
    least label wins a tie. A step is one pass over the edges.

    Args:
        g: The graph.
        iterations: The number of steps. Labels may swing back and forth for ever, so there is no default.
        weight: An edge column or expression: what the edge's vote counts for.
        output: The name of the result column.

    Returns:
        The vertices plus `label`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 1]}))
        >>> sorted(map(tuple, sg.label_propagation(g, 1).collect()))
        [(1, 2), (2, 1), (3, 1)]
    """
    require_count("iterations", iterations, 0)
    with start(g, "label_propagation", output, ID_TYPE, weight, resumes=True) as run:
        labels = (_vote_locally if runs_locally(run) else _vote)(run, iterations)
        return run.vertex_result(labels.toDF("id", output))


def _vote(run: Run, iterations: int) -> DataFrame:
    run = numbered(run)
    arcs = run.arcs("either", "dst").where("weight > 0")
    first, metrics = run.ids().selectExpr("id", "id AS label"), {"changed": F.count_if("changed")}
    with run.progress(iterations) as progress:
        (labels,) = progress.resumed(int(iterations), metrics) or [run.checkpoint(first)]
        while progress.steps < iterations and labels.metrics.get("changed", labels.rows):
            voters = run.lookup(labels.df, labels.bytes)
            votes = run.sql("labels/vote", arcs=arcs, labels=labels.df, voters=voters, tie=_TIE)
            labels = run.advance(labels, votes, metrics)
            progress.step(labels.metrics["changed"], labels)
    return run.with_ids(labels.df.select("id", "label"), "id", "label")


def _vote_locally(run: Run, iterations: int) -> DataFrame:
    graph = LocalGraph.of(run)
    weights, changed = graph.undirected_weights(run), graph.size
    labels: Positions = np.arange(graph.size)
    with run.progress(iterations) as progress:
        while progress.steps < iterations and changed:
            previous, labels = labels, voted(weights, labels, _TIE)
            changed = int(np.count_nonzero(labels != previous))
            progress.step(changed)
    return graph.vertex_values(labels)
