"""The counterpart of `graphframes.lib`."""

from sqlgraph.graphframes.lib.aggregate_messages import AggregateMessages
from sqlgraph.graphframes.lib.pregel import Pregel

__all__ = ["AggregateMessages", "Pregel"]
