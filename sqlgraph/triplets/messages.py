"""Sending messages along edges, and merging them at the vertices."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.caching.replicas import needed_triplets
from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.checking import (
    TRIPLET_HINT,
    Expression,
    as_column,
    checked_type,
    is_column,
    named_expressions,
    require_condition,
)
from sqlgraph.expressions.columns import require_unused
from sqlgraph.spark.names import named
from sqlgraph.tables.standard import GraphTables
from sqlgraph.triplets.join import joined_triplets
from sqlgraph.values.schemas import spark_type
from sqlgraph.values.types import wider

MERGE_HINT = "It must aggregate `msg`, as sum(msg) does."


class Messages:
    """What each edge sends to its ends."""

    def __init__(self, to_dst: Expression | None, to_src: Expression | None, where: Expression | None = None):
        self.by_end = {end: sent for end, sent in (("dst", to_dst), ("src", to_src)) if sent is not None}
        self.where = where
        if not self.by_end:
            raise SqlGraphError("There is nothing to send. Give to_dst, to_src or both.")

    def expressions(self) -> list[Expression | None]:
        return [*self.by_end.values(), self.where, *(f"{end}.id" for end in self.by_end)]

    def checked_type(self, triplets: DataFrame) -> T.DataType:
        if self.where is not None:
            require_condition(checked_type(triplets, self.where, "where", TRIPLET_HINT), self.where, "where")
        types = [checked_type(triplets, sent, f"to_{end}", TRIPLET_HINT) for end, sent in self.by_end.items()]
        common = wider(types[0], types[-1], "value")
        if common is None:
            raise SqlGraphError(
                f"to_dst is {types[0].simpleString()} but to_src is {types[1].simpleString()}. "
                "Give both messages one type, with the same field names."
            )
        return common

    def sender(self, message_type: T.DataType) -> Callable[[DataFrame], DataFrame]:
        """A function from triplets to rows of `id` and `msg`, in one pass over them."""
        where = None if self.where is None else as_column(self.where, "where")
        values = [
            value
            for end, sent in self.by_end.items()
            for value in (F.col(end)["id"], as_column(sent, f"to_{end}").cast(spark_type(message_type)))
        ]
        row = dict(zip(["id", "msg", "other_id", "other_msg"], values, strict=False))
        # Spark would push a plain filter down to the vertices, and divide a sink's rank by its degree of 0.
        is_sent = F.col("msg").isNotNull() | (F.spark_partition_id() < 0)

        def send(triplets: DataFrame) -> DataFrame:
            sent = (triplets if where is None else triplets.where(where)).select(*named(row))
            if len(self.by_end) > 1:  # Apart from the generator, which cannot hold every kind of expression.
                sent = sent.selectExpr("stack(2, id, msg, other_id, other_msg) AS (id, msg)")
            return sent.where(is_sent)

        return send


def aggregate_messages(
    tables: GraphTables, messages: Messages, agg: Mapping[str, Expression] | Expression
) -> DataFrame:
    if isinstance(agg, str) or is_column(agg):
        agg = {"msg": agg}
    agg = named_expressions(agg, "agg", "{'total': 'sum(msg)'}")
    require_unused(
        agg, ["id"], "Use another name in agg; that is what output= is for algorithms.", tables.spark
    )
    triplets = joined_triplets(tables, tables.all_fields)
    send = messages.sender(messages.checked_type(triplets))
    sent = send(triplets)
    for name, expression in agg.items():
        checked_type(sent, expression, f"agg[{name!r}]", MERGE_HINT, group_by=["id"])
    triplets = needed_triplets(tables.validated(), tables.all_fields.narrowed(messages.expressions()))
    aggregates = {name: as_column(expression, "agg") for name, expression in agg.items()}
    return send(triplets).groupBy("id").agg(*named(aggregates))
