"""A whole graph as Python values, and as two tables."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from sqlgraph.errors import shown
from sqlgraph.tables.symmetry import Symmetry

MOST_VERTICES = 50_000_000
"""A count in a file's header takes no room there, but does in memory."""


class Malformed(Exception):
    def __init__(self, problem: str, line: int | None = None) -> None:
        self.problem, self.line = problem, line


class Tables(NamedTuple):
    vertices: pa.Table | None
    edges: pa.Table
    symmetry: Symmetry


@dataclass
class Document:
    ids: list[Any] = field(default_factory=list)
    vertices: list[dict[str, Any]] = field(default_factory=list)
    ends: list[tuple[Any, Any, bool]] = field(default_factory=list)
    """Each edge's source, destination, and whether it is directed."""
    edges: list[dict[str, Any]] = field(default_factory=list)
    has_typed_ids: bool = False
    """Whether the format tells the id "1" from the id 1."""
    lists_both_ways: bool = False
    """Whether each undirected edge is among `ends` in both directions already."""

    def add_vertex(self, id: Any, properties: dict[str, Any]) -> None:
        self.ids.append(id)
        self.vertices.append(properties)

    def add_edge(self, src: Any, dst: Any, is_directed: bool, properties: dict[str, Any]) -> None:
        self.ends.append((src, dst, is_directed))
        self.edges.append(properties)

    def tables(self, directed: bool | None) -> Tables:
        every = [*self.ids, *(edge[0] for edge in self.ends), *(edge[1] for edge in self.ends)]
        ids, count = self._typed_ids(every), len(self.ids)
        for id, times in Counter(self.ids).most_common(1):
            if times > 1:
                raise Malformed(f"{times} vertices have the id {shown(id)}.")
        src, dst = ids[count : count + len(self.ends)], ids[count + len(self.ends) :]
        turned = [
            at
            for at, (a, b, own) in enumerate(self.ends)
            if a != b and not (own if directed is None else directed) and not self.lists_both_ways
        ]
        if directed is None:
            directed = not self.ends or any(own for _, _, own in self.ends)
        edges = [_table({"src": a, "dst": b}, self.edges) for a, b in ((src, dst), (dst, src))]
        both = pa.concat_tables([edges[0], edges[1].take(pa.array(turned, pa.int64()))])
        vertices = _table({"id": ids[:count]}, self.vertices) if count or not self.ends else None
        return Tables(vertices, both, "directed" if directed else "undirected")

    def _typed_ids(self, ids: list[Any]) -> pa.Array:
        for id in ids:
            if id is None or isinstance(id, list | dict):
                raise Malformed(f"an id, source or target is {shown(id)}. It must be a string or a number.")
        texts = list(map(str, ids))
        if self.has_typed_ids and len(set(texts)) < len(set(ids)):
            raise Malformed("some id is there both as a number and as a string. Write all in one way.")
        are_numbers = all(re.fullmatch("0|-?[1-9][0-9]{0,18}", t) and _fits(int(t)) for t in texts)
        if are_numbers and not (self.has_typed_ids and any(isinstance(id, str) for id in ids)):
            return pa.array(map(int, texts), pa.int64())
        return pa.array(texts, pa.string())


def number(text: str, line: int | None = None) -> int | float:
    try:
        return int(text) if re.fullmatch(r"\s*[+-]?[0-9]{1,40}\s*", text) else float(text)
    except ValueError:
        raise Malformed(f"{shown(text)} should be a number.", line) from None


def vertex_count(text: str, line: int | None = None) -> int:
    if not isinstance(count := number(text, line), int) or not 0 <= count <= MOST_VERTICES:
        raise Malformed(
            f"the number of vertices must be from 0 to {MOST_VERTICES:,}, not {shown(text)}.", line
        )
    return count


def _table(keys: dict[str, pa.Array], rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """A property whose name is taken, in any case, gets an underscore."""
    columns = dict(keys)
    for name in dict.fromkeys(name for row in rows for name in row):
        free = name or "_"
        while free.lower() in map(str.lower, columns):
            free += "_"
        columns[free] = _column([row.get(name) for row in rows])
    return pa.table(columns)


def _fits(whole: int, bits: int = 63) -> bool:
    return -(1 << bits) <= whole < 1 << bits


def _column(values: list[Any]) -> pa.Array:
    """Values that no one type holds exactly become text."""
    kinds, wholes = set(map(type, values)) - {type(None)}, [v for v in values if type(v) is int]
    if kinds == {bool} or (kinds == {int} and all(map(_fits, wholes))):
        return pa.array(values)
    if float in kinds and kinds <= {int, float} and all(_fits(whole, 53) for whole in wholes):
        return pa.array(values, pa.float64())
    texts = [v if v is None or isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values]
    return pa.array(texts, pa.string())
