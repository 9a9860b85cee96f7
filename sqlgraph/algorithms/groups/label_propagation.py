"""Label propagation, as LDBC Graphalytics defines it.

Raghavan, Albert and Kumara, "Near linear time algorithm to detect community structures in large-scale
networks" (2007).
"""

from __future__ import annotations

import numpy as np
from pyspark.sql import DataFrame

from sqlgraph.algorithms.edge_steps import arcs
from sqlgraph.algorithms.registry import ID_TYPE, algorithm, start
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.interface import Engine, HeldGraph
from sqlgraph.engines.progress import Progress
from sqlgraph.errors import require_count
from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.queries import Query, step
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
        return run.vertex_result(run.compute(_vote, _vote_in_arrays, total=iterations))


def _vote(engine: Engine, graph: HeldGraph) -> Query:
    ties, progress = arcs(graph, "either", "dst").where("weight > 0"), engine.progress
    first = graph.ids().select("id", "id AS label")
    (labels,) = engine.resumed(int(progress.total or 0), "changed") or [engine.keep(first)]
    while progress.steps != progress.total and labels.marked_rows:
        labels = engine.advance(labels, step("labels/vote", arcs=ties, labels=labels, tie=_TIE), "changed")
        engine.report(labels.marked_rows, labels)
    return labels.select("id", "label")


def _vote_in_arrays(graph: LocalGraph, progress: Progress) -> DataFrame:
    weights, changed = graph.undirected_weights(), graph.size
    labels: Positions = np.arange(graph.size)
    while progress.steps != progress.total and changed:
        previous, labels = labels, voted(weights, labels, _TIE)
        changed = int(np.count_nonzero(labels != previous))
        progress.step(changed)
    return graph.vertex_values(labels)
