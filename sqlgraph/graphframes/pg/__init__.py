"""The counterpart of `graphframes.pg`: a graph as named groups of vertices and of edges."""

from sqlgraph.graphframes.pg.property_graphframe import PropertyGraphFrame
from sqlgraph.graphframes.pg.property_groups import EdgePropertyGroup, VertexPropertyGroup

__all__ = ["EdgePropertyGroup", "PropertyGraphFrame", "VertexPropertyGroup"]
