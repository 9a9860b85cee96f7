"""GraphFrames' motifs, translated to patterns."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from sqlgraph.graph import Graph
from sqlgraph.graphframes.errors import BadValue
from sqlgraph.spark.names import name_sql

_VERTEX = re.compile(r"\((\w*)\)")
_EDGE = re.compile(r"(<?)-\[(\w*)(?:\*(\d{0,3})(\.\.(\d{0,3}))?)?\]-(>?)\((\w*)\)")
_UNNAMED = "?"
"""Starts the name of an element that the result leaves out."""


@dataclass(frozen=True)
class _Edge:
    src: str
    name: str
    dst: str
    is_directed: bool = True
    hops: range | None = None
    is_ranged: bool = False


class Motif:
    def __init__(self, text: str) -> None:
        self._text, self._numbers = text, itertools.count()
        self._positive: list[_Edge | str] = []
        self._negated: list[list[_Edge]] = []
        self._named: list[str] = []
        for term in filter(None, re.sub(r"\s", "", text).split(";")):
            self._add(term)

    def find(self, graph: Graph) -> DataFrame:
        """`graph` has each element's columns in `row`."""
        if not self._positive and not self._negated:
            return graph.edges.sparkSession.range(0).drop("id")
        ranged = [
            e
            for e in self._positive
            if isinstance(e, _Edge) and e.hops and (e.is_ranged or not e.is_directed)
        ]
        if not ranged:
            return self._fixed(graph)
        if len(self._positive) > 1 or self._negated:
            raise self._error(
                "an edge with a range of lengths, or an undirected one with a length, must stand alone"
            )
        return reduce(
            lambda a, b: a.unionByName(b, allowMissingColumns=True), _each_length(graph, ranged[0])
        ).orderBy("_hop", "_direction")

    def _add(self, term: str) -> None:
        negated = term.startswith("!")
        first, edges = _VERTEX.match(term, negated), list[_Edge]()
        if first is None:
            raise self._error(f"{term!r} does not start with a vertex such as (a)")
        left, at = first[1] or self._unnamed(), first.end()
        while found := _EDGE.match(term, at):
            right, at = found[7] or self._unnamed(), found.end()
            edges += self._edges(left, found, right)
            left = right
        if at < len(term) or (not edges and (negated or not first[1])):
            raise self._error(f"expected an edge such as -[e]->(b) in {term!r}, at character {at + 1}")
        if negated and any(edge.name or edge.is_ranged for edge in edges):
            raise self._error("a negated edge can have neither a name nor a range of lengths")
        steps = [step for edge in edges for step in self._steps(edge, negated)]
        self._named += [name for step in steps for name in (step.src, step.name, step.dst)] or [left]
        if negated:
            self._negated.append(steps)
        else:
            self._positive += steps or [left]

    def _edges(self, left: str, found: re.Match[str], right: str) -> list[_Edge]:
        back, name, least, dots, most, forth, _ = found.groups()
        if least is not None and not (
            least and int(least) and (not dots or (most and int(most) >= int(least)))
        ):
            raise self._error("a length must be a number from 1 up, or a range such as 1..3")
        hops = None if least is None else range(int(least), int(most or least) + 1)
        edge = _Edge(left, name, right, bool(back or forth), hops, bool(dots))
        if back and forth:
            return [
                replace(edge, name=name and name + "1"),
                replace(edge, src=right, name=name and name + "2", dst=left),
            ]
        return [replace(edge, src=right, dst=left) if back else edge]

    def _steps(self, edge: _Edge, negated: bool) -> list[_Edge]:
        if edge.hops is None or (not negated and (edge.is_ranged or not edge.is_directed)):
            return [edge]
        stem = "".join(end for end in (edge.src, edge.dst) if _is_named(end))
        between = [
            f"_{stem}{n}" if stem and not negated else self._unnamed() for n in range(1, edge.hops.start)
        ]
        stops = itertools.pairwise([edge.src, *between, edge.dst])
        return [
            _Edge(a, edge.name and f"_{edge.name}{n}", b, edge.is_directed)
            for n, (a, b) in enumerate(stops, 1)
        ]

    def _fixed(self, graph: Graph) -> DataFrame:
        edge_names = [e.name for e in self._positive if isinstance(e, _Edge) and e.name]
        if repeated := [name for name in edge_names if self._named.count(name) > 1]:
            raise self._error(f"{repeated[0]!r} names an edge and something else")
        names = list(dict.fromkeys(filter(_is_named, self._named)))
        if not names:
            raise self._error("it names no vertex and no edge")
        variables = {name: f"x{n}" for n, name in enumerate(dict.fromkeys(filter(None, self._named)))}
        vertices = [name for name in names if name not in edge_names]
        columns = {variables[name]: f"{variables[name]}.row" for name in names}
        columns |= {f"{variables[name]}_id": f"{variables[name]}.id" for name in vertices}
        terms, about = [*self._positive, *vertices], dict[str, str]()
        for at, edge in enumerate(terms):
            if isinstance(edge, _Edge) and not edge.is_directed:
                terms[at] = edge = replace(edge, name=edge.name or self._unnamed())
                forward = (
                    f"{variables.setdefault(edge.name, f'x{len(variables)}')}.src = {variables[edge.src]}.id"
                )
                out, back = (_written(edge, "", forth) for forth in (True, False))
                about = {
                    "_pattern": f"if({forward}, '{out}', '{back}')",
                    "_direction": f"if({forward}, 'out', 'in')",
                }
        rows = graph.match(_pattern(terms, variables), columns | about)
        for steps in self._negated:
            ends = dict.fromkeys(
                variables[end] for step in steps for end in (step.src, step.dst) if _is_named(end)
            )
            if not ends:
                raise self._error("a negated edge needs a named vertex")
            absent = graph.match(_pattern([*steps], variables), {f"{end}_id": f"{end}.id" for end in ends})
            rows = rows.join(absent, absent.columns, "left_anti")
        return rows.select(*[F.col(variables[name]).alias(name) for name in names], *about)

    def _unnamed(self) -> str:
        return f"{_UNNAMED}{next(self._numbers)}"

    def _error(self, problem: str) -> BadValue:
        return BadValue(f"The motif {self._text!r} is not valid: {problem}.")


def _each_length(graph: Graph, edge: _Edge) -> Iterator[DataFrame]:
    for forth in (True,) if edge.is_directed else (True, False):
        for hops in reversed(edge.hops or ()):
            text = _written(edge, f"*{hops}", forth)
            about = {"_hop": hops, "_pattern": text, "_direction": "out" if forth else "in"}
            yield Motif(text).find(graph).withColumns({name: F.lit(value) for name, value in about.items()})


def _is_named(name: str) -> bool:
    return bool(name) and not name.startswith(_UNNAMED)


def _written(edge: _Edge, length: str, forth: bool) -> str:
    src, name, dst = (part if _is_named(part) else "" for part in (edge.src, edge.name, edge.dst))
    return f"({src})-[{name}{length}]->({dst})" if forth else f"({src})<-[{name}{length}]-({dst})"


def _pattern(terms: list[_Edge | str], variables: dict[str, str]) -> str:
    def variable(name: str) -> str:
        return name and name_sql(variables[name])

    return ", ".join(
        f"({variable(term)})"
        if isinstance(term, str)
        else f"({variable(term.src)})-[{variable(term.name)}]-{'>' * term.is_directed}({variable(term.dst)})"
        for term in terms
    )
