"""Strongly connected components.

The SQL engine trims and colours, after Orzan, "On distributed verification and verified distribution"
(2004), but colours in both directions at once.
"""

from __future__ import annotations

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from sqlgraph.algorithms.registry import ID_TYPE, algorithm, start
from sqlgraph.engines.arrays.blocks import BlockGraph
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.choice import runs_locally
from sqlgraph.engines.loop import Loop
from sqlgraph.engines.progress import Progress
from sqlgraph.engines.run import Run
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.graph import Graph
from sqlgraph.kernels.components import least_in_component
from sqlgraph.storage.stored import Stored

# A trim costs as much as a step of colouring, which also removes what it would.
_TRIM_FROM_ONE_IN = 16


@algorithm(steps="strong", groups="component")
def strongly_connected_components(g: Graph, *, output: str = "component") -> DataFrame:
    """Label each vertex with the least id among those that it reaches and that reach it.

    Parallel edges and self loops change nothing. The SQL engine trims the vertices that lie on no cycle,
    then spreads labels one edge a round, and repeats until no edge is left; long paths take many rounds.
    The local engine takes linear time.

    Args:
        g: The graph.
        output: The name of the result column.

    Returns:
        The vertices plus `component`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 2]}))
        >>> sorted(map(tuple, sg.strongly_connected_components(g).collect()))
        [(1, 1), (2, 2), (3, 2)]
    """
    with start(g, "strongly_connected_components", output, ID_TYPE, resumes=True) as run:
        if local := runs_locally(run):
            graph = LocalGraph.of(run)
            components = graph.vertex_values(least_in_component(graph.size, graph.src, graph.dst, "strong"))
        else:
            with run.progress() as progress:
                components = _distributed(run, progress)
        return run.vertex_result(components.toDF("id", output), from_client=local)


def _distributed(run: Run, progress: Loop) -> DataFrame:
    if (blocks := BlockGraph.of(run, 1)) is None:
        run = numbered(run)
    edges, ids = run.edges.df.where("src <> dst"), run.ids()
    roots = edges.selectExpr("src AS id", "dst AS parent").limit(0)
    if blocks is not None:
        edges, roots = _without_a_hubs_component(run, blocks, progress)
        ids = blocks.rows(pa.table({"id": np.arange(blocks.size)}), ["id"])
    found = _colour(run, progress, *(progress.resumed(None) or (run.snapshot(edges), run.checkpoint(roots))))
    alone = ids.selectExpr("id", "id AS component")
    labels = run.sql("components/follow", labels=alone, roots=run.peer(found.df, found.bytes))
    return run.with_ids(labels, "id", "component")


def _without_a_hubs_component(run: Run, graph: BlockGraph, progress: Progress) -> tuple[DataFrame, DataFrame]:
    """The edges that are left, and the component's `id` and `parent`. Most graphs have one giant."""
    hub, sides = np.argmax(graph.out_weight, keepdims=True), np.zeros(graph.size, np.int32)
    for side, direction in ((1, "out"), (2, "in")):
        for fresh in graph.frontiers(hub, direction):
            sides[fresh[:, 0]] += side
            progress.step(int(np.count_nonzero(fresh)))
    found, members = np.flatnonzero(sides), np.flatnonzero(sides == 3)
    sided = run.checkpoint(graph.rows(pa.table({"id": found, "side": sides[found]}), ["id"]))
    roots = pa.table({"id": members, "parent": np.full(len(members), members[0])})
    rest = run.sql("strong/rest", edges=run.edges.df, sides=run.lookup(sided.df, sided.bytes))
    return rest, graph.rows(roots, ["id", "parent"])


def _colour(run: Run, progress: Loop, edges: Stored, roots: Stored) -> Stored:
    metrics = {"active": F.count_if("active")}
    while edges.rows:
        labels = run.checkpoint(run.sql("strong/passable", edges=edges.df), metrics)
        dead_ends = labels.rows - labels.metrics["active"]
        if dead_ends * _TRIM_FROM_ONE_IN >= labels.rows:
            progress.step(dead_ends)
            passable = run.lookup(labels.df.where("active").select("id"), labels.bytes)
            left = run.sql("strong/trim", edges=edges.df, passable=passable)
        else:
            labels = _spread(run, edges, labels, progress)
            done = labels.df.where("ancestor = descendant").select("id", "ancestor")
            roots = run.advance(roots, roots.df.union(done), cut=True)
            left = run.sql("strong/split", edges=edges.df, labels=run.lookup(labels.df, labels.bytes))
        edges = run.advance(edges, left, using=[labels], narrow=True)
        progress.save(edges, roots, steps=progress.steps)
    return roots


def _spread(run: Run, edges: Stored, labels: Stored, progress: Progress) -> Stored:
    while labels.metrics["active"]:
        active = run.lookup(labels.df.where("active"), labels.bytes)
        spread = run.sql("strong/spread", edges=edges.df, labels=labels.df, active=active)
        labels = run.advance(labels, spread, {"active": F.count_if("active")})
        progress.step(labels.metrics["active"])
    return labels
