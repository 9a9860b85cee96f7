"""The list of algorithms, from which the other surfaces derive their functions and commands."""

from __future__ import annotations

import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.engines.run import Run
from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.columns import require_unused
from sqlgraph.graph import Graph, recipe_of, tables_of
from sqlgraph.tables.weights import Weight
from sqlgraph.values.schemas import schema_of

Function = TypeVar("Function", bound=Callable[..., Any])
Shape = Literal["vertices", "rows", "number"]

ID_TYPE = None
"""In place of a result's type: that of the graph's ids."""


@dataclass(frozen=True)
class Algorithm:
    function: Callable[..., Any]
    steps: str
    """Its folder in sql/internal."""
    shape: Shape
    groups: str | None
    """What a group is called, if the result column groups the vertices instead of scoring them."""

    def as_table(self, graph: Graph, /, **arguments: Any) -> DataFrame:
        result = self.function(graph, **arguments)
        if self.shape == "number":
            return tables_of(graph).spark.range(1).select(F.lit(result).alias(self.function.__name__))
        return typing.cast(DataFrame, result)


ALGORITHMS: list[Algorithm] = []


def algorithm(
    *, steps: str, shape: Shape = "vertices", groups: str | None = None
) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        ALGORITHMS.append(Algorithm(function, steps, shape, groups))
        return function

    return register


def takes_table(hint: Any) -> bool:
    return DataFrame in typing.get_args(hint)


def start(
    graph: Graph,
    name: str,
    output: str,
    kind: T.DataType | None,
    weight: Expression | Weight | None = None,
    *,
    resumes: bool = False,
) -> Run:
    """Check the arguments that algorithms share. Gives the run to enter, whose result adds one column."""
    tables = tables_of(graph)
    require_unused(
        [output],
        tables.vertices.columns,
        "The vertices have such a column: pass another as output=.",
        tables.spark,
    )
    properties = {field.name: field.dataType for field in schema_of(tables.vertices)}
    return _run(
        graph,
        name,
        properties | {output: tables.id_type if kind is ID_TYPE else kind},
        weight,
        resumes,
        [output] * (kind is ID_TYPE),
    )


def start_by_source(
    graph: Graph,
    name: str,
    output: str,
    kind: T.DataType,
    weight: Expression | None,
    more: Mapping[str, T.DataType] | None = None,
) -> Run:
    """The same for a result with a row for each vertex and source."""
    keys = dict.fromkeys(["id", "source"], tables_of(graph).id_type)
    require_unused([output], [*keys, *(more or {})], "The result has such a column: pass another as output=.")
    return _run(graph, name, {**keys, output: kind, **(more or {})}, weight, True, ["source"])


def _run(
    graph: Graph,
    name: str,
    columns: Mapping[str, T.DataType],
    weight: Expression | Weight | None,
    resumes: bool,
    id_columns: list[str],
) -> Run:
    tables = tables_of(graph)
    if weight is not None and not isinstance(weight, Weight):
        weight = Weight(tables, weight)
    return Run(
        recipe_of(graph), graph.options, name, columns, weight=weight, resumes=resumes, id_columns=id_columns
    )
