"""The queries of a Pregel program. Both engines run them, and a rendered script writes them out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pyspark.sql import types as T

from sqlgraph.expressions.checking import Expression, columns_read
from sqlgraph.expressions.queries import How, Join, Query, Selected, Update
from sqlgraph.expressions.select import Item, Select, items_of
from sqlgraph.expressions.terms import Cast, Ref, Value, When, as_text
from sqlgraph.pregel.definition import Definition
from sqlgraph.triplets.messages import Sender, merged


@dataclass(frozen=True)
class WorkingNames:
    active: str
    until: str
    receiver: str
    msg: str


@dataclass(frozen=True, eq=False)
class SuperstepQueries:
    """A state has `id` and the other `carried` vertex columns, then `types`, then a mark for the active."""

    definition: Definition
    names: WorkingNames
    carried: Sequence[str]
    types: Mapping[str, T.DataType]
    sent_type: T.DataType = field(default_factory=T.NullType)
    initial_type: T.DataType = field(default_factory=T.NullType)

    def first_values(self) -> dict[str, Value]:
        """The first state's columns after `id`, over the vertices."""
        values: dict[str, Value] = {name: Ref(name) for name in self.carried[1:]}
        values |= {name: Cast(first, self.types[name]) for name, first in self.definition.state.items()}
        return values | {self.names.active: "TRUE"}

    def with_initial_message(self, state: Query) -> Query:
        message = self.definition.initial_message
        assert message is not None
        items = (Item("*"), Item(Cast(message, self.initial_type), self.names.msg))
        totals = self.totals(state, [message, *self.definition.update.values()])
        return Selected(state, Select(items=items), totals, label="first")

    def after_initial_message(self, state: Query) -> Query:
        return Selected(self.with_initial_message(state), self._all_updated)

    def sent(self, triplets: Query, state: Query) -> Query:
        return self._send(triplets, self._totals_of(state, self._read_by_messages))

    def inbox(self, sent: Query) -> Query:
        return merged(sent, self.names.receiver, {self.names.msg: self.definition.agg})

    def with_inbox(self, state: Query, inbox: Query, clauses: Select, how: How = "right") -> Selected:
        # Spark copies the plan on the right of a self-join, and the inbox may be several supersteps deep.
        joins = [
            Join(state, how, f"id = {self.names.receiver}"),
            *self._totals_of(state, self._read_by_updates),
        ]
        return Selected(inbox, clauses, joins)

    def next_state(self, state: Query, inbox: Query) -> Query:
        if self.definition.update_all:
            return self.with_inbox(state, inbox, self._all_updated)
        changed = [
            at for at, name in enumerate([*self.carried, *self.types]) if name in self.definition.update
        ]
        whole = self.with_inbox(state, inbox, self._receivers_updated)
        return Update(whole, self.with_inbox(state, inbox, self._all_updated, "inner"), changed)

    @cached_property
    def stop_metrics(self) -> dict[str, Value]:
        """Aggregates over a state, among which `until` says whether to stop."""
        until = self.definition.until
        # Spark lets an item of a select list read the ones before it.
        return {} if until is None else {**self.aggregates_read_by([until]), self.names.until: until}

    def totals(self, state: Query, readers: Iterable[Expression | None]) -> list[Join]:
        """The aggregates that these expressions read."""
        return self._totals_of(state, self.aggregates_read_by(readers))

    def aggregates_read_by(self, readers: Iterable[Expression | None]) -> dict[str, Expression]:
        aggregates = self.definition.aggregates or {}
        return {name: aggregates[name] for name in columns_read(map(as_text, readers), list(aggregates))}

    def _totals_of(self, state: Query, aggregates: Mapping[str, Expression]) -> list[Join]:
        return [Join(state.totals(aggregates), "cross")] if aggregates else []

    @cached_property
    def _read_by_messages(self) -> dict[str, Expression]:
        return self.aggregates_read_by(self.definition.messages.expressions())

    @cached_property
    def _read_by_updates(self) -> dict[str, Expression]:
        return self.aggregates_read_by(self.definition.update.values())

    @cached_property
    def _send(self) -> Sender:
        return self.definition.messages.sender(self.sent_type)

    @cached_property
    def _all_updated(self) -> Select:
        return self._updated(None)

    @cached_property
    def _receivers_updated(self) -> Select:
        return self._updated(f"{self.names.receiver} IS NOT NULL")

    def _updated(self, condition: str | None) -> Select:
        values: dict[str, Value] = {name: Ref(name) for name in [*self.carried, *self.types]}
        for name, expression in self.definition.update.items():
            new = Cast(expression, self.types[name])
            values[name] = new if condition is None else When(condition, new, values[name])
        return Select(items=items_of(values | {self.names.active: condition or "TRUE"}))
