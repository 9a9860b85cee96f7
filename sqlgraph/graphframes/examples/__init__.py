"""The counterpart of `graphframes.examples`."""

from sqlgraph.graphframes.examples.belief_propagation import BeliefPropagation
from sqlgraph.graphframes.examples.graphs import Graphs

__all__ = ["BeliefPropagation", "Graphs"]
