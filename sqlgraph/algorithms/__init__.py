"""One file an algorithm. Importing a file here registers its function, for SQL and for the CLI."""

from sqlgraph.algorithms.centrality.betweenness_centrality import betweenness_centrality
from sqlgraph.algorithms.centrality.pagerank import pagerank
from sqlgraph.algorithms.centrality.personalized_pagerank import personalized_pagerank
from sqlgraph.algorithms.groups.connected_components import connected_components
from sqlgraph.algorithms.groups.label_propagation import label_propagation
from sqlgraph.algorithms.groups.louvain import louvain
from sqlgraph.algorithms.groups.modularity import modularity
from sqlgraph.algorithms.groups.strongly_connected_components import strongly_connected_components
from sqlgraph.algorithms.learning.svd_plus_plus import predict_ratings, svd_plus_plus
from sqlgraph.algorithms.paths.shortest_paths import shortest_paths
from sqlgraph.algorithms.structure.k_core import k_core
from sqlgraph.algorithms.structure.triangles import clustering_coefficient, triangle_count

__all__ = [
    "betweenness_centrality",
    "clustering_coefficient",
    "connected_components",
    "k_core",
    "label_propagation",
    "louvain",
    "modularity",
    "pagerank",
    "personalized_pagerank",
    "predict_ratings",
    "shortest_paths",
    "strongly_connected_components",
    "svd_plus_plus",
    "triangle_count",
]
