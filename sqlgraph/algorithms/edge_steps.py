"""Forms of the edges that several algorithms start from."""

from __future__ import annotations

from sqlgraph.engines.interface import HeldGraph, Kept, weighted
from sqlgraph.expressions.queries import Query, step


def arcs(graph: HeldGraph, direction: str, by: str = "src") -> Query:
    """src, dst and weight of the steps that a search in this direction can take, to be read `by` one end."""
    rows = step("graph/arcs", edges=weighted(graph.edges, graph.is_weighted), direction=direction)
    return graph.indexed(f"arcs {direction}", rows, by)


def simple_graph(graph: HeldGraph) -> tuple[Kept, Kept]:
    """Each pair of neighbours once, and each vertex's number of neighbours."""
    pairs = graph.prepared("simple edges", step("graph/simple_edges", edges=graph.edges))
    return pairs, graph.prepared("simple degrees", step("graph/simple_degrees", pairs=pairs))
