"""A Pregel program as the user gave it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sqlgraph.expressions.checking import Expression
from sqlgraph.triplets.messages import Messages


@dataclass(frozen=True, eq=False)
class Definition:
    """The arguments of `Graph.pregel` that say what is computed."""

    state: Mapping[str, Expression]
    messages: Messages
    agg: Expression
    update: Mapping[str, Expression]
    initial_message: Expression | None = None
    active_direction: str = "either"
    update_all: bool = False
    aggregates: Mapping[str, Expression] | None = None
    until: Expression | None = None
    stops_when_silent: bool | None = None
    """Whether silence stops the loop even with `update_all`."""

    def described(self) -> dict[str, object]:
        """For a fingerprint. It leaves out what has no value, so that a later argument changes none."""
        given = vars(self) | {"messages": self.messages.by_end, "where": self.messages.where}
        return {name: value for name, value in given.items() if value is not None}
