"""A declarative graph engine on Spark DataFrames."""

from typing import Any

from sqlgraph.algorithms import (
    betweenness_centrality,
    clustering_coefficient,
    connected_components,
    k_core,
    label_propagation,
    louvain,
    modularity,
    pagerank,
    personalized_pagerank,
    predict_ratings,
    shortest_paths,
    strongly_connected_components,
    svd_plus_plus,
    triangle_count,
)
from sqlgraph.errors import NotConvergedWarning, SqlGraphError
from sqlgraph.files.read import read_edges
from sqlgraph.generators import grid_graph, log_normal_graph, rmat_graph, star_graph
from sqlgraph.graph import Graph
from sqlgraph.networkx_graphs import from_networkx, to_networkx
from sqlgraph.operators.keyed_tables import EdgeTable, VertexTable
from sqlgraph.options import Options, Superstep
from sqlgraph.pictures.draw import Picture, draw
from sqlgraph.spark.cleanup import cleanup
from sqlgraph.statements.execute import sql
from sqlgraph.statements.property_graphs import property_graph
from sqlgraph.statements.scripts import render_pregel
from sqlgraph.statements.templates import render_template, run_template
from sqlgraph.tables.views import drop_view
from sqlgraph.triplets.query import GroupedTripletQuery, TripletQuery

__version__ = "0.1.0"

__all__ = [
    "EdgeTable",
    "Graph",
    "GroupedTripletQuery",
    "NotConvergedWarning",
    "Options",
    "Picture",
    "SqlGraphError",
    "Superstep",
    "TripletQuery",
    "VertexTable",
    "__version__",
    "betweenness_centrality",
    "cleanup",
    "clustering_coefficient",
    "connected_components",
    "draw",
    "drop_view",
    "from_networkx",
    "grid_graph",
    "k_core",
    "label_propagation",
    "log_normal_graph",
    "louvain",
    "modularity",
    "pagerank",
    "personalized_pagerank",
    "predict_ratings",
    "property_graph",
    "read_edges",
    "render_pregel",
    "render_template",
    "rmat_graph",
    "run_template",
    "shortest_paths",
    "sql",
    "star_graph",
    "strongly_connected_components",
    "svd_plus_plus",
    "to_networkx",
    "triangle_count",
]


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext sqlgraph` calls."""
    from sqlgraph.notebook.magic import SqlGraphMagics

    shell.register_magics(SqlGraphMagics)
