"""The table that a pattern gives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pyspark.sql import DataFrame

from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.char_comparisons import Name
from sqlgraph.expressions.columns import require_unused
from sqlgraph.patterns.expressions import compiled, type_of
from sqlgraph.patterns.graphs.model import PropertyGraph
from sqlgraph.patterns.plan import Plan
from sqlgraph.patterns.relations import EDGES, LENGTH, VERTICES
from sqlgraph.patterns.scope import Host, Scope, Sql
from sqlgraph.patterns.shape import Shape
from sqlgraph.patterns.syntax.tree import Match, Output
from sqlgraph.spark.failures import SPARK_ERRORS, summary
from sqlgraph.spark.names import name_sql
from sqlgraph.storage.workspace import Workspace
from sqlgraph.values.padding import padded


@dataclass(frozen=True)
class Matched:
    rows: DataFrame
    explained: Callable[[], str]
    searches: bool
    columns: dict[str, str]
    """The name of each of the user's columns, by the one that it has in `rows`."""
    chars: set[Name]


def matched(host: Host, graph: PropertyGraph, match: Match, args: Mapping[str, Any]) -> Matched:
    """Lazy for a pattern of fixed length. Searches run now, once all expressions have been checked."""
    shape = Shape(graph, host.source, match.paths, args)
    checked = _compiled(Scope(replace(host, is_rehearsal=True), graph, shape), match)
    if host.is_rehearsal:
        return checked
    for check in graph.checks:
        check()
    if not checked.searches:
        return checked
    with Workspace(graph.spark, host.options, "MATCH") as work:  # A search and the last query both read them.
        graph = graph.settled(work.result)
    return _compiled(Scope(host, graph, Shape(graph, host.source, match.paths, args)), match)


def _compiled(scope: Scope, match: Match) -> Matched:
    outputs = _outputs(scope, match)
    columns = {
        scope.working(f"out{n}") if match.keeps_variables else name: name for n, name in enumerate(outputs)
    }
    variables = _every_variable(scope) if match.keeps_variables else {}
    plan = Plan(scope, match.where, variables | {working: outputs[name] for working, name in columns.items()})
    try:
        parts = plan.query()
        rows = scope.host.query(parts).drop(scope.working("row"))
    except SPARK_ERRORS as error:
        for value, inside in plan.expressions():
            if value.span is not None and not value.variables & scope.paths.keys():
                type_of(scope, value, inside)
        raise SqlGraphError(summary(error)) from error
    widths = {working: outputs[name].width for working, name in columns.items()}
    rows = padded(rows, widths)
    names = {
        id(df): table.name for table in scope.graph.tables for df in (table.df, vars(table).get("identified"))
    }
    text = "".join(part if isinstance(part, str) else names.get(id(part), "paths") for part in parts)
    return Matched(
        rows,
        lambda: "\n".join([*(engine() for engine in scope.engines), text]),
        bool(scope.repeats),
        columns,
        scope.chars,
    )


def _outputs(scope: Scope, match: Match) -> dict[str, Sql]:
    source = scope.host.source
    if match.columns is None:
        return _every_variable(scope)
    columns = [(output, *column) for output in match.columns for column in _columns(scope, output)]
    counts = Counter(scope.graph.folded(name) for _, name, _, _ in columns)
    outputs: dict[str, Sql] = {}
    for output, name, variable, value in columns:
        name = f"{variable}_{name}" if variable and counts[scope.graph.folded(name)] > 1 else name
        with source.placed(output.value.start):
            require_unused(
                [name], [*outputs, scope.working("row")], "Name this column with AS.", scope.graph.spark
            )
        outputs[name] = value
    return outputs


def _columns(scope: Scope, output: Output) -> list[tuple[str, str | None, Sql]]:
    """Each one's name, the variable that may prefix the name, and its value."""
    source, span = scope.host.source, output.value
    first, last = source.tokens[span.start].name, source.tokens[span[-1]].name
    is_property = (
        len(span) == 3 and source.key(span.start + 1) == "." and scope.graph.folded(first) in scope.elements
    )
    if source.key(span[-1]) == "*":
        if not is_property or output.alias:
            raise source.error(span[-1], "Only a variable's properties can be listed so, as in a.*.")
        fields = scope.elements[scope.graph.folded(first)].fields
        reads = frozenset((scope.graph.folded(first), field) for field in ("", *fields))
        return [
            (f.name, first, Sql([f"{name_sql(first)}.{name_sql(f.name)}"], reads, width=f.width))
            for f in fields.values()
        ]
    name = output.alias or (last if is_property or len(span) == 1 else " ".join(source.written(span).split()))
    value = compiled(scope, span)
    if is_property and (variable := scope.graph.folded(first)) not in scope.groups:
        field = scope.elements[variable].find_field(scope.graph.folded(last))
        value = replace(value, width=field.width if field else None)
    return [(name, first if is_property and not output.alias else None, value)]


def _every_variable(scope: Scope) -> dict[str, Sql]:
    places = [
        (p.at, p.variable) for element in scope.elements.values() for p in element.patterns if p.variable
    ]
    places += [(chain.path.at, chain.path.variable) for chain in scope.paths.values() if chain.path.variable]
    outputs: dict[str, Sql] = {}
    for _, variable in sorted(places, key=lambda place: place[0]):
        name = scope.graph.folded(variable)
        fields = (LENGTH, VERTICES, EDGES) if name in scope.paths else ("", *scope.elements[name].fields)
        if name not in map(scope.graph.folded, outputs):
            outputs[variable] = Sql([name_sql(name)], frozenset((name, field) for field in fields))
    return outputs
