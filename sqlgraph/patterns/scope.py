"""The variables of a pattern, and what compiling it needs from the statement around it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pyspark.sql import DataFrame, SparkSession

from sqlgraph.expressions.char_comparisons import Name
from sqlgraph.expressions.lexer import Source
from sqlgraph.expressions.queries import Frames, Part, Text
from sqlgraph.options import Options
from sqlgraph.patterns.graphs.model import Field, PropertyGraph
from sqlgraph.patterns.shape import Chain, Element, Repeat, Shape

Replacements = Mapping[int, tuple[int, list[Part]]]
"""For a token, the one after the run that it starts, and what takes that run's place."""

Read = tuple[str, str | None]
"""A variable and one of its fields, folded. "" is no field, and None is the element's identity."""


@dataclass(frozen=True)
class Host:
    spark: SparkSession
    source: Source
    parts: Callable[[range, Replacements], list[Part]]
    """A span as Spark should get it."""
    text: Callable[[list[Part]], Text]
    """A query with the statement's parameters and CTEs."""
    options: Options
    is_rehearsal: bool

    def query(self, parts: list[Part]) -> DataFrame:
        """The same, analysed by Spark."""
        df = Frames(self.spark).of(self.text(parts))
        df.schema  # noqa: B018 - Connect analyses only on request.
        return df


@dataclass(frozen=True)
class Sql:
    """An expression, and the variables that it reads."""

    parts: list[Part]
    reads: frozenset[Read] = frozenset()
    span: range | None = field(default=None, compare=False)
    width: int | None = None
    """That of a CHAR property, if it is one."""

    @property
    def variables(self) -> set[str]:
        return {name for name, _ in self.reads}


class Scope:
    def __init__(self, host: Host, graph: PropertyGraph, shape: Shape) -> None:
        self.host, self.graph, self.shape = host, graph, shape
        self.engines: list[Callable[[], str]] = []
        """What EXPLAIN says of each search."""
        self.repeats = [repeat for chain in shape.chains for repeat in chain.repeats]
        self.elements: dict[str, Element] = {}
        self.groups: dict[str, Repeat] = {}
        """The variables inside quantifiers."""
        self.paths: dict[str, Chain] = {}
        for repeat in (None, *self.repeats):
            for element in (repeat.inner if repeat else shape).elements:
                for name in element.names:
                    self._require_new(name, element.patterns[-1].at, "inside a quantifier and outside it")
                    self.elements[name] = element
                    self.groups |= {name: repeat} if repeat else {}
        for chain in shape.chains:
            if chain.path.variable is not None:
                self._require_new(
                    graph.folded(chain.path.variable), chain.path.at, "for a path and for something else"
                )
                self.paths[graph.folded(chain.path.variable)] = chain
        self._stem, self._numbers = "_m", itertools.count(1)
        while any(name.lower().startswith(self._stem) for name in (*self.elements, *self.paths)):
            self._stem += "m"

    @cached_property
    def chars(self) -> set[Name]:
        return {
            (variable.lower(), field.name.lower())
            for variable, element in self.elements.items()
            for field in element.fields.values()
            if any(given.width for given in field.sources.values())
        }

    def working(self, name: str) -> str:
        """A column's name that is no variable's."""
        return f"{self._stem}_{name}"

    def new_prefix(self) -> str:
        return f"{self._stem}{next(self._numbers)}_"

    def identity(self, variable: str) -> str:
        return self.working(f"id{list(self.elements).index(variable)}")

    def steps(self, repeat: Repeat) -> str:
        """The column with a struct of the group variables for each time round."""
        return self.working(f"steps{self.repeats.index(repeat)}")

    def fields(self, element: Element, reads: Iterable[Read]) -> list[Field]:
        names = {read for variable, read in reads if read and variable in element.names}
        ordered = [
            *(name for name in element.fields if name in names),
            *sorted(names - element.fields.keys()),
        ]
        return [found for name in ordered if (found := element.find_field(name))]

    def _require_new(self, name: str, at: int, uses: str) -> None:
        if name in self.elements or name in self.paths:
            raise self.host.source.error(at, f"The variable {name!r} is used {uses}. Rename one.")
