"""Modularity, after Newman and Girvan, "Finding and evaluating community structure in networks" (2004)."""

from __future__ import annotations

import sys

from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.registry import algorithm
from sqlgraph.engines.run import Run
from sqlgraph.errors import require_between
from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.columns import find_column
from sqlgraph.graph import Graph, recipe_of, tables_of
from sqlgraph.spark import names
from sqlgraph.tables.validation import require_no_null
from sqlgraph.tables.weights import Weight


@algorithm(steps="modularity", shape="number")
def modularity(g: Graph, column: str, weight: Expression | None = None, resolution: float = 1.0) -> float:
    """Measure how much more weight lies inside communities than chance would put there.

    Each edge is taken as undirected, parallel edges add up, and self loops count. A graph with no weight
    gives 0. It is one aggregation, in Spark SQL on every engine.

    Args:
        g: The graph.
        column: The vertex column that holds each vertex's community.
        weight: An edge column, or an expression over the edge columns.
        resolution: As in louvain.

    Example:
        >>> g = sg.Graph.from_edges(pd.DataFrame({"src": [1, 3], "dst": [2, 4]}))
        >>> sg.modularity(g.join_vertices(sg.louvain(g)), "community")
        0.5
    """
    require_between("resolution", resolution, 0, sys.float_info.max)
    tables = tables_of(g)
    name = find_column(column, tables.vertices.columns, "the vertices", "Add it with join_vertices.")
    weighing = None if weight is None else Weight(tables, weight)
    with Run(recipe_of(g), g.options, "modularity", {"modularity": T.DoubleType()}, weight=weighing) as run:
        labelled = run.vertices().select("id", names.column(name).alias("community"))
        communities = run.checkpoint(labelled, {"labelled": F.count("community")})
        if communities.metrics["labelled"] < communities.rows:
            require_no_null(communities.df, "community", name, "vertices")
        lookup = run.lookup(communities.df, communities.bytes)
        found = run.sql(
            "modularity/measure",
            edges=run.weighted(run.edges.df),
            communities=lookup,
            resolution=float(resolution),
        )
        return float(found.collect()[0][0])
