"""Communities of high modularity.

Blondel, Guillaume, Lambiotte and Lefebvre, "Fast unfolding of communities in large networks" (2008).
Nodes move in parallel, as in Lu, Halappanavar and Kalyanaraman (2015), and each level is refined on
the way back, as in Rotta and Noack (2011).
"""

from __future__ import annotations

import random
import sys
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from sqlgraph.algorithms.connected_components import contracted
from sqlgraph.algorithms.registry import ID_TYPE, algorithm, start
from sqlgraph.engines.arrays.local import LocalGraph
from sqlgraph.engines.choice import runs_locally
from sqlgraph.engines.loop import Loop
from sqlgraph.engines.run import Run
from sqlgraph.errors import require_between, require_seed
from sqlgraph.expressions.checking import Expression
from sqlgraph.graph import Graph
from sqlgraph.kernels.components import least_in_component
from sqlgraph.kernels.louvain import Partition
from sqlgraph.storage.stored import Stored

_SHARE_THAT_MOVES = 0.5
_LEAST_GAIN = 1e-4
_MOST_FAILURES_IN_A_ROW = 4
# On a small graph one unlucky move costs several percent, and more tries cost little.
_MOST_TRIES, _MOST_EDGES_IN_ALL_TRIES = 16, 5000


@algorithm(steps="louvain", groups="community")
def louvain(
    g: Graph,
    weight: Expression | None = None,
    resolution: float = 1.0,
    seed: int = 0,
    *,
    output: str = "community",
) -> DataFrame:
    """Group the vertices into connected communities of high modularity, each named by its least id.

    Each edge is taken as undirected, parallel edges add up, and self loops count. It is a heuristic: the
    engines may find different communities. It takes some tens of passes over a shrinking graph.

    Args:
        g: The graph.
        weight: An edge column, or an expression over the edge columns.
        resolution: Above 1 it favours smaller communities, and below 1 larger ones.
        seed: Chooses which vertices move in each pass.
        output: The name of the result column.

    Returns:
        The vertices plus `community`.

    Example:
        >>> edges = pd.DataFrame({"src": [1, 2, 3, 3, 4, 5, 6], "dst": [2, 3, 1, 4, 5, 6, 4]})
        >>> g = sg.Graph.from_edges(edges)
        >>> [community for _, community in sorted(sg.louvain(g).collect())]
        [1, 1, 1, 4, 4, 4]
    """
    require_between("resolution", resolution, 0, sys.float_info.max)
    require_seed(seed)
    with start(g, "louvain", output, ID_TYPE, weight) as run, run.progress() as progress:
        find = _find_locally if runs_locally(run) else _find
        return run.vertex_result(find(run, float(resolution), int(seed), progress).toDF("id", output))


State = TypeVar("State", Partition, "_SqlPartition")


def _unfolded(alone: State, progress: Loop) -> State:
    moved = _improved(alone, progress)
    if moved is alone:
        return alone
    coarse = _unfolded(moved.merged(), progress)
    finer = moved.following(coarse)
    moved.discard()
    coarse.discard()
    return _improved(finer, progress)


def _improved(state: State, progress: Loop) -> State:
    """Moves that are each good can be bad together. Then they are taken back, and fewer are tried."""
    share, failures = _SHARE_THAT_MOVES, 0
    while state.gain > _LEAST_GAIN and failures < _MOST_FAILURES_IN_A_ROW:
        trial = state.moved(share if failures < _MOST_FAILURES_IN_A_ROW - 1 else 0.0)
        progress.step(state.movers)
        if trial.modularity > state.modularity + 1e-12:
            state, trial, share, failures = trial, state, min(2 * share, _SHARE_THAT_MOVES), 0
        else:
            share, failures = share / 4, failures + 1
        trial.discard()
    return state


def _tries(edges: int) -> int:
    return max(1, min(_MOST_TRIES, _MOST_EDGES_IN_ALL_TRIES // max(edges, 1)))


def _find_locally(run: Run, resolution: float, seed: int, progress: Loop) -> DataFrame:
    graph = LocalGraph.of(run)
    weights, dice = graph.undirected_weights(run), np.random.default_rng(seed % (1 << 64))
    tries = [_unfolded(Partition(weights, resolution, dice), progress) for _ in range(_tries(len(graph.src)))]
    labels = max(tries, key=lambda found: found.modularity).labels
    inside = labels[graph.src] == labels[graph.dst]
    # Splitting a community that has fallen apart can only raise the modularity.
    return graph.vertex_values(least_in_component(graph.size, graph.src[inside], graph.dst[inside]))


def _find(run: Run, resolution: float, seed: int, progress: Loop) -> DataFrame:
    arcs = run.arcs("either").where("weight > 0")
    total = arcs.agg(F.sum("weight")).collect()[0][0] or 1.0
    tries = _tries(run.edges.rows)
    if tries > 1:
        arcs = run.checkpoint(run.sql("louvain/copies", arcs=arcs, copies=tries)).df
    level = _Level(run, arcs, total, resolution, random.Random(seed))
    found = _unfolded(_SqlPartition(level, run.sql("louvain/alone", arcs=arcs)), progress).nodes
    best = run.sql("louvain/best_copy", nodes=found.df) if tries > 1 else found.df
    labels = run.lookup(best.select("id", "community"), found.bytes)
    edges = run.edges.df.join(labels.toDF("src", "community"), "src").join(
        labels.toDF("dst", "community"), ["dst", "community"]
    )
    return contracted(run, run.checkpoint(edges.select("src", "dst")), progress, run.ids())


@dataclass(frozen=True)
class _Level:
    run: Run
    arcs: DataFrame
    total: float
    resolution: float
    dice: random.Random


class _SqlPartition:
    """The counterpart of the kernel's Partition."""

    def __init__(self, level: _Level, nodes: DataFrame) -> None:
        self._level = level
        rule = {"total": level.total, "resolution": level.resolution, "salt": level.dice.getrandbits(31)}
        metrics = {
            "modularity": F.sum("modularity"),
            "gain": F.sum("gain"),
            "movers": F.expr("count_if(gain > 0)"),
            "top_luck": F.expr("max(struct(gain, luck)).luck"),
        }
        self.nodes: Stored = level.run.checkpoint(
            level.run.sql("louvain/assess", arcs=level.arcs, nodes=nodes, **rule), metrics
        )
        self.modularity, self.gain, self.movers, self._top_luck = (
            self.nodes.metrics[name] or 0 for name in metrics
        )

    def moved(self, share: float) -> _SqlPartition:
        moves = (F.col("gain") > 0) & ((F.col("luck") < share) | (F.col("luck") == self._top_luck))
        community = F.when(moves, F.col("target")).otherwise(F.col("community"))
        return _SqlPartition(self._level, self.nodes.df.withColumn("community", community))

    def merged(self) -> _SqlPartition:
        level, run = self._level, self._level.run
        nodes = run.lookup(self.nodes.df, self.nodes.bytes)
        arcs = run.checkpoint(run.sql("louvain/merge", arcs=level.arcs, nodes=nodes)).df
        return _SqlPartition(replace(level, arcs=arcs), run.sql("louvain/alone", arcs=arcs))

    def following(self, coarse: _SqlPartition) -> _SqlPartition:
        moves = self._level.run.lookup(
            coarse.nodes.df.selectExpr("id AS community", "community AS moved"), coarse.nodes.bytes
        )
        nodes = self.nodes.df.join(moves, "community").selectExpr(
            "id", "strength", "inside", "moved AS community"
        )
        return _SqlPartition(self._level, nodes)

    def discard(self) -> None:
        self._level.run.release(self.nodes)
