"""Aggregates along one match, as Spark's functions of arrays. Like SQL's own, they skip NULLs."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pyspark.sql import types as T

from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.queries import Part
from sqlgraph.patterns.scope import Scope, Sql
from sqlgraph.patterns.shape import Repeat
from sqlgraph.spark.names import name_sql
from sqlgraph.values.sql_text import cast

_OF_AN_ARRAY = {
    "COUNT": ("bigint(size(", "))"),
    **dict.fromkeys(["MIN", "BOOL_AND", "EVERY"], ("array_min(", ")")),
    **dict.fromkeys(["MAX", "BOOL_OR"], ("array_max(", ")")),
    **dict.fromkeys(["ARRAY_AGG", "COLLECT_LIST"], ("(", ")")),
    "COLLECT_SET": ("array_distinct(", ")"),
}
_JOINING = ("LISTAGG", "STRING_AGG")
AGGREGATES = (*_OF_AN_ARRAY, *_JOINING, "SUM", "AVG")


def over_steps(
    scope: Scope,
    repeat: Repeat,
    function: str,
    value: Sql,
    distinct: bool,
    extra: Sequence[Sql],
    total_type: Callable[[], T.DataType],
) -> list[Part]:
    if len(extra) > (function in _JOINING):
        raise SqlGraphError(f"{function.lower()} has too many arguments.")
    step, item, total = map(scope.working, ["step", "item", "total"])
    parts = value.parts
    own = {(name, field is None) for name, field in value.reads if scope.groups.get(name) is repeat}
    for name, is_identity in sorted(own):  # A lambda's parameter lets the expression stay as it was written.
        bound = scope.identity(name) if is_identity else name_sql(name)
        parts = [f"transform(array({step}.{bound}), {bound} -> ", *parts, ")[0]"]
    values: list[Part] = [
        f"filter(transform({scope.steps(repeat)}, {step} -> ",
        *parts,
        f"), {item} -> {item} IS NOT NULL)",
    ]
    values = ["array_distinct(", *values, ")"] if distinct else values
    if function in _OF_AN_ARRAY:
        return [_OF_AN_ARRAY[function][0], *values, _OF_AN_ARRAY[function][1]]
    if function in _JOINING:
        separator = extra[0].parts if extra else ["''"]
        return [
            "if(size(",
            *values,
            ") = 0, NULL, array_join(CAST(",
            *values,
            " AS ARRAY<STRING>), ",
            *separator,
            "))",
        ]
    kind = total_type()
    if isinstance(kind, T.DecimalType):  # With no digit to spare, Spark would round each addition.
        kind = T.DecimalType(min(kind.precision, max(37, kind.scale)), kind.scale)
    added = cast(f"{total} + {cast(item, kind)}", kind)
    summed = ["aggregate(", *values, f", {cast('0', kind)}, ({total}, {item}) -> {added})"]
    if function == "SUM":
        return ["if(size(", *values, ") = 0, NULL, ", *summed, ")"]
    return ["try_divide(", *summed, ", size(", *values, "))"]
