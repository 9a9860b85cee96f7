"""A graph pattern as it was written. An expression is a span of tokens, and `at` is a token."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Literal

Direction = Literal["right", "left", "either"]
Mode = Literal["WALK", "TRAIL", "ACYCLIC", "SIMPLE"]
Selector = Literal["ANY SHORTEST", "ALL SHORTEST", "ANY CHEAPEST"]


@dataclass(frozen=True)
class Label:
    at: int
    operator: Literal["name", "%", "!", "&", "|"]
    name: str = ""
    operands: tuple[Label, ...] = ()

    def holds(self, labels: Container[str]) -> bool:
        """`labels` are in lower case."""
        if self.operator in ("name", "%"):
            return self.operator == "%" or self.name.lower() in labels
        values = [operand.holds(labels) for operand in self.operands]
        return {"!": not values[0], "&": all(values), "|": any(values)}[self.operator]

    def names(self) -> Iterator[Label]:
        if self.operator == "name":
            yield self
        for operand in self.operands:
            yield from operand.names()


@dataclass(frozen=True)
class ElementPattern:
    at: int
    variable: str | None = None
    label: Label | None = None
    where: range | None = None
    cost: range | None = None
    direction: Direction | None = None
    """None for a vertex."""


@dataclass(frozen=True)
class Quantifier:
    at: int
    least: int | str
    most: int | str | None
    """A string names a parameter."""


@dataclass(frozen=True)
class Group:
    """A path in parentheses, or a quantified edge."""

    items: tuple[ElementPattern | Group, ...]
    where: range | None = None
    cost: range | None = None
    quantifier: Quantifier | None = None


@dataclass(frozen=True)
class Path:
    at: int
    items: tuple[ElementPattern | Group, ...]
    variable: str | None = None
    selector: Selector | None = None
    mode: Mode = "WALK"


@dataclass(frozen=True)
class Output:
    value: range
    alias: str | None


@dataclass(frozen=True)
class Match:
    paths: tuple[Path, ...]
    where: range | None
    columns: tuple[Output, ...] | None
    """None gives each variable."""
    keeps_variables: bool = False
    """Whether to give each variable and then the columns, under working names."""
