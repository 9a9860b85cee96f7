"""Sending messages along edges, and merging them at the vertices."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence

from pyspark.sql import DataFrame
from pyspark.sql import types as T

from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.char_comparisons import Name, padding_ignored
from sqlgraph.expressions.checking import (
    TRIPLET_HINT,
    Expression,
    checked_type,
    is_column,
    named_expressions,
    require_condition,
)
from sqlgraph.expressions.columns import require_unused
from sqlgraph.expressions.exact_casts import exactly
from sqlgraph.expressions.queries import Frame, Frames, Join, Query, Selected, written
from sqlgraph.expressions.select import Item, Select, items_of
from sqlgraph.expressions.terms import Ref, Value
from sqlgraph.tables.standard import GraphTables
from sqlgraph.triplets.join import joined_triplets, needed_triplets
from sqlgraph.triplets.named_tables import named_triplets, table_names
from sqlgraph.values.types import wider

Aggregates = Mapping[str, Expression] | Expression
Sender = Callable[[Query, Sequence[Join]], Query]
"""From triplets, and any totals that the messages read, to rows of `id` and `msg` in one pass."""

MERGE_HINT = "It must aggregate `msg`, as sum(msg) does."
_BOTH_MESSAGES = "stack(2, id, msg, other_id, other_msg) AS (id, msg)"
# Spark would push a plain filter down to the vertices, and divide a sink's rank by its degree of 0.
_IS_SENT = "msg IS NOT NULL OR spark_partition_id() < 0"


class Messages:
    """What each edge sends to its ends."""

    def __init__(self, to_dst: Expression | None, to_src: Expression | None, where: Expression | None = None):
        self.by_end = {end: sent for end, sent in (("dst", to_dst), ("src", to_src)) if sent is not None}
        self.where = where
        if not self.by_end:
            raise SqlGraphError("There is nothing to send. Give to_dst, to_src or both.")

    def expressions(self) -> list[Expression | None]:
        return [*self.by_end.values(), self.where, *(f"{end}.id" for end in self.by_end)]

    def comparing(self, chars: Collection[Name]) -> Messages:
        """The same on a graph that has these CHAR fields."""
        given = self.by_end.get("dst"), self.by_end.get("src"), self.where
        return Messages(*(padding_ignored(expression, chars) for expression in given))

    def checked(
        self,
        triplets: DataFrame,
        check: Callable[..., T.DataType] = checked_type,
        held: Callable[[T.DataType], T.DataType] = lambda common: common,
    ) -> dict[str, Value]:
        """The message to each end, in one type: the one that is `held` for their common type."""
        if self.where is not None:
            require_condition(check(triplets, self.where, "where", TRIPLET_HINT), self.where, "where")
        types = [check(triplets, sent, f"to_{end}", TRIPLET_HINT) for end, sent in self.by_end.items()]
        common = wider(types[0], types[-1], "value")
        if common is None:
            raise SqlGraphError(
                f"to_dst is {types[0].simpleString()} but to_src is {types[1].simpleString()}. "
                "Give both messages one type, with the same field names."
            )
        return {
            end: exactly(sent, kind, held(common), f"to_{end}")
            for (end, sent), kind in zip(self.by_end.items(), types, strict=True)
        }

    def sender(self, checked: Mapping[str, Value]) -> Sender:
        values = [value for end, sent in checked.items() for value in (Ref("id", end), sent)]
        row = items_of(dict(zip(["id", "msg", "other_id", "other_msg"], values, strict=False)))
        clauses = Select(() if self.where is None else (self.where,), row)

        def send(triplets: Query, totals: Sequence[Join]) -> Query:
            rows = Selected(triplets, clauses, totals, label="messages")
            if len(self.by_end) > 1:  # Apart from the generator, which cannot hold every kind of expression.
                rows = Selected(rows, Select(items=(Item(_BOTH_MESSAGES),)), label="both_ways")
            return Selected(rows, Select(where=(_IS_SENT,)), label="sent")

        return send


def merged(sent: Query, key: str, aggregates: Mapping[str, Value]) -> Query:
    """A row for each receiver, whose id is called `key`."""
    return Selected(sent, Select(items=items_of(aggregates), group_by=(Item(Ref("id"), key),)), label="inbox")


def aggregate_messages(tables: GraphTables, messages: Messages, agg: Aggregates) -> DataFrame:
    send, aggregates = _checked(tables, messages.comparing(tables.chars), agg)
    triplets = needed_triplets(tables.validated(), tables.all_fields.narrowed(messages.expressions()))
    return Frames(tables.spark).of(merged(send(Frame(triplets), ()), "id", aggregates))


def aggregate_messages_sql(tables: GraphTables, messages: Messages, agg: Aggregates) -> str:
    send, aggregates = _checked(tables, messages.comparing(tables.chars), agg)
    reads = tables.all_fields.narrowed(messages.expressions())
    triplets = named_triplets(tables, reads, *table_names(tables, None, None))
    return written(merged(send(triplets, ()), "id", aggregates), "graph")


def _checked(
    tables: GraphTables, messages: Messages, agg: Aggregates
) -> tuple[Sender, dict[str, Expression]]:
    if isinstance(agg, str) or is_column(agg):
        agg = {"msg": agg}
    agg = named_expressions(agg, "agg", "{'total': 'sum(msg)'}")
    require_unused(
        agg, ["id"], "Use another name in agg; that is what output= is for algorithms.", tables.spark
    )
    triplets = joined_triplets(tables, tables.all_fields)
    send = messages.sender(messages.checked(triplets))
    sent = Frames(tables.spark).of(send(Frame(triplets), ()))
    for name, expression in agg.items():
        checked_type(sent, expression, f"agg[{name!r}]", MERGE_HINT, group_by=["id"])
    return send, agg
