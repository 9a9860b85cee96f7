"""Eigenvector centrality and HITS, by power iteration.

Bonacich, "Power and centrality" (1987), and Kleinberg, "Authoritative sources in a hyperlinked
environment" (1999).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

from pyspark.sql import DataFrame
from pyspark.sql import types as T

from sqlgraph.algorithms.edge_steps import OPPOSITE, arcs
from sqlgraph.algorithms.registry import Renames, algorithm, start, start_several
from sqlgraph.engines.interface import Engine, HeldGraph, Kept
from sqlgraph.errors import require_between, require_choice, require_count
from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.queries import Query, step
from sqlgraph.expressions.terms import value_sql
from sqlgraph.graph import Graph
from sqlgraph.operators.summaries import Direction

Spread = Callable[[Query], Query]

_SQUARES = {name: f"sum({name} * {name})" for name in ("score", "received", "change")}


@algorithm(steps="eigenvectors")
def eigenvector_centrality(
    g: Graph,
    direction: Direction = "in",
    weight: Expression | None = None,
    iterations: int | None = None,
    tol: float = 1e-6,
    max_iter: int = 1000,
    *,
    output: str = "eigenvector",
) -> DataFrame:
    """Score each vertex in proportion to the scores of those that link to it. The squares sum to 1.

    That is NetworkX's definition. Parallel edges add up, and a self loop is an edge like any other. A step
    is one pass over the edges. With no cycle only the longest paths' ends score, and pagerank serves better.

    Args:
        g: The graph.
        direction: Count the edges "in" to each vertex, or "out" of it, or "either" way.
        weight: An edge column or expression, finite and not negative.
        iterations: Run exactly this many steps, whatever tol and max_iter are.
        tol: Stop once the scores and what they pass on, each at length 1, are at most this far apart.
        max_iter: Stop with a warning if tol is not met after this many steps.
        output: The name of the result column.

    Returns:
        The vertices plus `eigenvector`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 2], "dst": [2, 3]}))
        >>> sorted((id, round(score, 3)) for id, score in sg.eigenvector_centrality(g, "either").collect())
        [(1, 0.5), (2, 0.707), (3, 0.5)]
    """
    require_choice("direction", direction, get_args(Direction))
    loop = _Loop(iterations, tol, max_iter)

    def steps(engine: Engine, graph: HeldGraph) -> Query:
        # Keeping some of its own score stops a bipartite graph's from swinging between the two sides.
        state = loop.settled(engine, graph, _spreading(engine, graph, OPPOSITE[direction]), kept=0.5)
        return state.select("id", {"score": _at_length_one(state, "score")})

    with start(g, "eigenvector_centrality", output, T.DoubleType(), weight) as run:
        return run.vertex_result(run.compute(steps, total=iterations))


@algorithm(steps="eigenvectors")
def hits(
    g: Graph,
    weight: Expression | None = None,
    iterations: int | None = None,
    tol: float = 1e-8,
    max_iter: int = 1000,
    *,
    output: Renames = None,
) -> DataFrame:
    """Score each vertex as a hub and as an authority. Good hubs link to good authorities.

    Each column sums to 1, as in NetworkX, or is 0 if no edge has any weight. Parallel edges add up, and a
    self loop is an edge like any other. A step is two passes over the edges.

    Args:
        g: The graph.
        weight: An edge column or expression, finite and not negative.
        iterations: Run exactly this many steps, whatever tol and max_iter are.
        tol: Stop once a step moves the vector of hub scores, at length 1, by at most this distance.
        max_iter: Stop with a warning if tol is not met after this many steps.
        output: New names for some of the result columns.

    Returns:
        The vertices plus `hub` and `authority`.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 1], "dst": [2, 3]}))
        >>> sorted(map(tuple, sg.hits(g).collect()))
        [(1, 1.0, 0.0), (2, 0.0, 0.5), (3, 0.0, 0.5)]
    """
    loop = _Loop(iterations, tol, max_iter)

    def steps(engine: Engine, graph: HeldGraph) -> Query:
        along, against = (_spreading(engine, graph, direction) for direction in ("out", "in"))
        state = loop.settled(engine, graph, lambda scores: against(along(scores)), kept=0.0)
        hubs = state.select("id", "received AS score")
        both = step("eigenvectors/both", hubs=hubs, authorities=along(hubs))
        scores = engine.keep(both, metrics={name: f"sum({name})" for name in ("hub", "authority")})
        return scores.select(
            "id", {name: f"{name} / {value_sql(total or 1.0)}" for name, total in scores.metrics.items()}
        )

    with start_several(g, "hits", dict.fromkeys(["hub", "authority"], T.DoubleType()), output, weight) as run:
        return run.vertex_result(run.compute(steps, total=iterations))


def _spreading(engine: Engine, graph: HeldGraph, direction: str) -> Spread:
    """Weights are taken relative to their mean, so that their squares neither overflow nor vanish."""
    ways = arcs(graph, direction, loops_twice=False)
    mean = graph.is_weighted and engine.rows(graph.edges.totals({"mean": "avg(weight)"}))[0][0]
    return lambda scores: step("eigenvectors/spread", arcs=ways, scores=scores, unit=mean or 1.0)


@dataclass(frozen=True)
class _Loop:
    iterations: int | None
    tol: float
    max_iter: int

    def __post_init__(self) -> None:
        require_count("iterations", self.iterations, 0, optional=True)
        require_between("tol", self.tol, 0, math.inf)
        require_count("max_iter", self.max_iter, 1)

    def settled(self, engine: Engine, graph: HeldGraph, spread: Spread, kept: float) -> Kept:
        """Each vertex's `id`, `score`, and what it `received` from those scores.

        The next scores are what was received plus the share `kept` of the last, each at length 1.
        """

        def spread_from(scores: Query) -> Query:
            return step("eigenvectors/update", scores=scores, received=spread(scores))

        first, progress = (
            engine.keep(graph.ids()).select("id", "1D AS score", "1D AS change"),
            engine.progress,
        )
        state = engine.keep(spread_from(first), metrics=_SQUARES)
        while state.metrics["received"] and progress.steps != self.iterations:
            if self.iterations is None and progress.steps and math.sqrt(state.metrics["change"]) <= self.tol:
                break
            if self.iterations is None and progress.steps == self.max_iter:
                progress.cut_short_at = self.max_iter
                break
            score, received = _at_length_one(state, "score"), _at_length_one(state, "received")
            scores = state.select(
                "id",
                {"score": f"{received} + {value_sql(kept)} * {score}", "change": f"{received} - {score}"},
            )
            state = engine.advance(state, spread_from(scores), metrics=_SQUARES)
            engine.report(state.rows)
        return state


def _at_length_one(state: Kept, column: str) -> str:
    return f"({column} / {value_sql(math.sqrt(state.metrics[column] or 1))})"
