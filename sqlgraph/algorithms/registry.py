"""The list of algorithms, from which the other surfaces derive their functions and commands."""

from __future__ import annotations

import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.engines.run import Run, Task
from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.columns import require_unused
from sqlgraph.graph import Graph, recipe_of, tables_of
from sqlgraph.tables.weights import Weight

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
    column, id_columns = {output: tables.id_type if kind is ID_TYPE else kind}, [output] * (kind is ID_TYPE)
    return _run(graph, Task(name, column, id_columns=id_columns, resumes=resumes), weight)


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
    columns = {**keys, output: kind, **(more or {})}
    return _run(
        graph, Task(name, columns, adds_to_vertices=False, id_columns=["source"], resumes=True), weight
    )


def _run(graph: Graph, task: Task, weight: Expression | Weight | None) -> Run:
    if weight is not None and not isinstance(weight, Weight):
        weight = Weight(tables_of(graph), weight)
    return Run(recipe_of(graph), graph.options, replace(task, weight=weight))
