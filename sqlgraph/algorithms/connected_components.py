"""Connected components.

The SQL engine hooks, jumps pointers and contracts, after Hirschberg, Chandra and Sarwate,
"Computing connected components on parallel computers" (1979).
"""

from __future__ import annotations

import logging
from functools import reduce

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.earlier_components import with_earlier_components
from sqlgraph.algorithms.registry import ID_TYPE, algorithm, start
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.choice import may_run_kernels, runs_locally
from sqlgraph.engines.loop import Loop
from sqlgraph.engines.run import Run
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.errors import SqlGraphError, require_count, warn_not_converged
from sqlgraph.graph import Graph
from sqlgraph.kernels.components import least_in_component, spreading_labels
from sqlgraph.kernels.numbering import Positions
from sqlgraph.kernels.partitions import stars
from sqlgraph.pregel.loop import supersteps
from sqlgraph.pregel.program import Definition, Program
from sqlgraph.spark.transfer.shipping import in_partitions
from sqlgraph.storage.stored import Stored
from sqlgraph.tables.inputs import Table
from sqlgraph.tables.keys import ENDS
from sqlgraph.triplets.messages import Messages

_log = logging.getLogger("sqlgraph")

SPREAD_LABELS = Definition(
    state={"label": "id"},
    messages=Messages(
        to_dst="CASE WHEN src.label < dst.label THEN src.label END",
        to_src="CASE WHEN dst.label < src.label THEN dst.label END",
    ),
    agg="min(msg)",
    update={"label": "msg"},
)


@algorithm(steps="components", groups="component")
def connected_components(
    g: Graph, max_iter: int | None = None, *, previous: Table | None = None, output: str = "component"
) -> DataFrame:
    """Label each vertex with the least id in its connected component.

    Direction is ignored, and parallel edges and self loops change nothing. The SQL engine contracts
    the graph, which at least halves it every two rounds whatever its diameter. The local engine
    takes linear time.

    Args:
        g: The graph.
        max_iter: Spread labels one edge a step, as GraphX does, and warn if this many are too few.
        previous: The result for a graph to which g's edges were added. Its old edges are not needed.
        output: The name of the result column.

    Returns:
        The vertices plus `component`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [2, 3, 9], "dst": [1, 2, 8]}))
        >>> sorted(map(tuple, sg.connected_components(g).collect()))
        [(1, 1), (2, 1), (3, 1), (8, 8), (9, 8)]
    """
    require_count("max_iter", max_iter, 1, optional=True)
    if previous is not None:
        if max_iter is not None:
            raise SqlGraphError(
                "max_iter counts steps along edges that previous no longer has. Leave one out."
            )
        g = with_earlier_components(g, previous, output)
    with start(g, "connected_components", output, ID_TYPE, resumes=True) as run:
        if local := runs_locally(run):
            graph = LocalGraph.of(run)
            if max_iter is None:
                labels = least_in_component(graph.size, graph.src, graph.dst)
            else:
                labels = _spread_locally(run, graph, max_iter)
            components = graph.vertex_values(labels)
        elif max_iter is None:
            with run.progress() as progress:
                components = (_in_partitions if may_run_kernels(run) else _contract)(run, progress)
        else:
            components = _spread(run, max_iter)
        return run.vertex_result(components.toDF("id", output), from_client=local)


def contracted(run: Run, first: Stored, progress: Loop, ids: DataFrame | None = None) -> DataFrame:
    """Each vertex's `id`, and the least one that the edges in `first` connect it to.

    `ids` must be given if those edges touch fewer vertices than the graph's do.
    """
    edges, *rounds = progress.resumed("contraction") or [first]
    while edges.rows:
        roots = _roots(run, edges)
        fewer = run.sql("components/contract", edges=edges.df, roots=run.lookup(roots.df, roots.bytes))
        previous, edges = edges, run.checkpoint(fewer)
        if previous is not first:
            run.release(previous)
        rounds.append(roots)
        progress.step(roots.rows, edges, *rounds)
    if ids is None:  # The rounds name every endpoint but those that have only self loops, or unchecked NULLs.
        loops = first.df.where("NOT coalesce(src <> dst, FALSE)").select("src", "dst")
        merges = reduce(lambda a, b: a.union(b), [roots.df.select("id", "parent") for roots in rounds], loops)
        ids = run.ids(run.sql("graph/endpoints", edges=merges))
    labels = ids.selectExpr("id", "id AS component")
    for roots in rounds:
        labels = run.sql("components/follow", labels=labels, roots=run.lookup(roots.df, roots.bytes))
    return labels


def _contract(run: Run, progress: Loop) -> DataFrame:
    run = numbered(run)
    return run.with_ids(contracted(run, run.edges, progress), "id", "component")


def _in_partitions(run: Run, progress: Loop) -> DataFrame:
    """Replace each partition's edges by stars, and merge partitions for as long as that halves them."""
    _log.info("%s runs kernels in partitions", run.name)
    edges, partitions = run.edges, run.partitions(run.edges.rows)
    schema = T.StructType([T.StructField(end, run.tables.id_type) for end in ENDS])
    while True:
        previous, edges = edges, run.checkpoint(in_partitions(edges.df.coalesce(partitions), stars, schema))
        if previous is not run.edges:
            run.release(previous)
        progress.step(edges.rows)
        if partitions == 1:
            roots = edges.df.toDF("id", "parent")
            if run.given_vertices is None:
                return roots
            labels = run.ids(roots.select("id")).selectExpr("id", "id AS component")
            return run.sql("components/follow", labels=labels, roots=run.lookup(roots, edges.bytes))
        fewer = run.fewest_partitions(edges.rows)
        if 2 * fewer > partitions:
            return contracted(run, edges, progress)
        partitions = fewer


def _roots(run: Run, edges: Stored) -> Stored:
    def jumped(parents: DataFrame, size: int) -> DataFrame:
        return run.sql("components/jump", parents=parents, ancestors=run.lookup(parents, size))

    hooks, metrics = run.sql("components/hook", edges=edges.df), {"climbing": F.count_if("climbing")}
    if run.is_tiny(edges.bytes):  # Hooking twice then costs less than planning another query.
        parents = run.checkpoint(jumped(hooks, edges.bytes), metrics)
    else:
        parents = run.checkpoint(hooks)
    is_saved = run.resume_folder is not None  # A manifest can list only checkpoints.
    while parents.rows and parents.metrics.get("climbing", True):
        parents = run.advance(parents, jumped(parents.df, parents.bytes), metrics, cut=is_saved)
    return parents


def _spread(run: Run, max_iter: int) -> DataFrame:
    program = Program(run.tables.vertices.select("id"), run.edges.df, SPREAD_LABELS)
    return supersteps(run, program, None, max_iter)


def _spread_locally(run: Run, graph: LocalGraph, max_iter: int) -> Positions:
    labels: Positions = np.arange(graph.size)
    with run.progress() as progress:
        for spread, changed in spreading_labels(graph.size, graph.src, graph.dst):
            if progress.steps == max_iter:
                warn_not_converged(run.name, max_iter)
                break
            labels = spread
            progress.step(changed)
    return labels
