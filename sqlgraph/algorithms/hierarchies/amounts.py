"""Sums of products of values and quantities, which overflow with an error whatever the session's ANSI mode.

Spark drops digits after the point when a result's type runs out of them. So each operand is cast to a type
that leaves room, and the amounts are checked against that type in every round.
"""

from __future__ import annotations

from pyspark.sql import types as T

from sqlgraph.algorithms.hierarchies.in_order import Fold
from sqlgraph.engines.interface import Engine, HeldGraph, Kept
from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.queries import Query
from sqlgraph.tables.weights import Weight
from sqlgraph.values.sql_text import cast
from sqlgraph.values.types import FLOATS, MOST_DIGITS

_LEAST_SCALE_FOR_FRACTIONS = 18
_BEYOND_BIGINT = 1 << 63


def total_type(value: T.DataType, quantity: Weight | None) -> T.DataType:
    kinds = [value] if quantity is None else [value, quantity.type]
    if any(isinstance(kind, FLOATS) for kind in kinds):
        return T.DoubleType()
    if not any(isinstance(kind, T.DecimalType) for kind in kinds):
        return T.LongType()
    has_fractions = quantity is not None and _scale(quantity.type) > 0
    return T.DecimalType(MOST_DIGITS, max(*map(_scale, kinds), _LEAST_SCALE_FOR_FRACTIONS * has_fractions))


class Sums(Fold):
    """Adds up each sender's amount times the edge's quantity, towards a result of the type `total`."""

    def __init__(self, engine: Engine, graph: HeldGraph, total: T.DataType, quantity: Weight | None) -> None:
        self._total, self._limit = total, None
        if isinstance(total, T.DoubleType):
            self._held: T.DataType = total
            self.received = "sum(amount)" if quantity is None else "sum(amount * double(weight))"
            self.updated = "amount + received"
            return
        scale, digits = _scale(total), 0 if quantity is None else _whole_digits(engine, graph)
        if (whole := MOST_DIGITS - 1 - scale - digits) < 1:
            self._refuse()
        self._held, term = T.DecimalType(MOST_DIGITS, scale), "amount"
        if quantity is not None:
            factor = cast("weight", T.DecimalType(digits + _scale(quantity.type), _scale(quantity.type)))
            term = cast(f"{cast('amount', T.DecimalType(whole + scale, scale))} * {factor}", self._held)
        self.received = f"if(count({term}) < count(*), NULL, sum({term}))"  # NULL stands for an overflow.
        self.updated = " + ".join(
            cast(n, T.DecimalType(MOST_DIGITS - 1, scale)) for n in ("amount", "received")
        )
        self._limit = min(10**whole, _BEYOND_BIGINT) if isinstance(total, T.LongType) else 10**whole
        self.metrics = {"most": "max(amount)", "least": "min(amount)", "counted": "count(amount)"}

    def first(self, value: str) -> str:
        return cast(value, self._held)

    def check(self, amounts: Kept) -> None:
        if self._limit is not None and amounts.rows:
            found = amounts.metrics
            if (
                found["counted"] < amounts.rows
                or not -self._limit < found["least"] <= found["most"] < self._limit
            ):
                self._refuse()

    def result(self, amounts: Query, *keys: str) -> Query:
        return amounts.select(*keys, {"amount": cast("amount", self._total)})

    def _refuse(self) -> None:
        raise SqlGraphError(
            f"A total has too many digits to be computed exactly as {self._total.simpleString()}. "
            "Cast the value or the quantity to DOUBLE, or to a DECIMAL with fewer digits after the point."
        )


def _scale(kind: T.DataType) -> int:
    return kind.scale if isinstance(kind, T.DecimalType) else 0


def _whole_digits(engine: Engine, graph: HeldGraph) -> int:
    (extremes,) = engine.rows(graph.edges.totals({"least": "min(weight)", "most": "max(weight)"}))
    return max(len(str(abs(int(extreme or 0)))) for extreme in extremes)
