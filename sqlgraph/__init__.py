"""A declarative graph engine on Spark DataFrames."""

from typing import Any

from sqlgraph.algorithms import (
    ancestors,
    articulation_points,
    betweenness_centrality,
    bridges,
    closeness_centrality,
    cluster_summary,
    clustering_coefficient,
    connected_components,
    descendants,
    eigenvector_centrality,
    embeddings,
    hierarchy,
    hits,
    k_core,
    label_propagation,
    link_records,
    louvain,
    modularity,
    neighborhood,
    pagerank,
    personalized_pagerank,
    predict_ratings,
    random_walks,
    rollup,
    shortest_paths,
    similarity,
    stable_ids,
    strongly_connected_components,
    svd_plus_plus,
    topological_order,
    triangle_count,
)
from sqlgraph.errors import DataWarning, NotConvergedWarning, SqlGraphError
from sqlgraph.files.graphs import read_graph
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
    "DataWarning",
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
    "ancestors",
    "articulation_points",
    "betweenness_centrality",
    "bridges",
    "cleanup",
    "closeness_centrality",
    "cluster_summary",
    "clustering_coefficient",
    "connected_components",
    "descendants",
    "draw",
    "drop_view",
    "eigenvector_centrality",
    "embeddings",
    "from_networkx",
    "grid_graph",
    "hierarchy",
    "hits",
    "k_core",
    "label_propagation",
    "link_records",
    "log_normal_graph",
    "louvain",
    "modularity",
    "neighborhood",
    "pagerank",
    "personalized_pagerank",
    "predict_ratings",
    "property_graph",
    "random_walks",
    "read_edges",
    "read_graph",
    "render_pregel",
    "render_template",
    "rmat_graph",
    "rollup",
    "run_template",
    "shortest_paths",
    "similarity",
    "sql",
    "stable_ids",
    "star_graph",
    "strongly_connected_components",
    "svd_plus_plus",
    "to_networkx",
    "topological_order",
    "triangle_count",
]


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext sqlgraph` calls."""
    from sqlgraph.notebook.magic import SqlGraphMagics

    shell.register_magics(SqlGraphMagics)
