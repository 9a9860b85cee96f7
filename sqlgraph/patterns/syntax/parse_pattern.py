"""From a MATCH clause to its tree. What the standard has and sqlgraph lacks is refused by name."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Literal, cast, get_args

from sqlgraph.expressions.cursor import Cursor
from sqlgraph.expressions.lexer import CYPHER_ARROW, Source
from sqlgraph.patterns.syntax.tree import (
    Direction,
    ElementPattern,
    Group,
    Label,
    Match,
    Mode,
    Output,
    Path,
    Quantifier,
    Selector,
)

MOST_ELEMENTS = 100
MOST_DEPTH = 30

_MATCH_MODES = {"DIFFERENT": "the match mode DIFFERENT EDGES; TRAIL does that within one path"}
_SELECTORS = {
    "SHORTEST": "SHORTEST k or SHORTEST k GROUPS; use ANY SHORTEST or ALL SHORTEST",
    "CHEAPEST": "CHEAPEST k or ALL CHEAPEST; use ANY CHEAPEST",
}
_IN_A_PATH = {
    "|": "path alternation and union (| and |+|); use UNION between two GRAPH_TABLEs",
    "?": "questioned paths (?); use {0,1}",
    "~": "undirected edges (~), since every edge has a direction; - matches either",
    "< ~": "undirected edges (~), since every edge has a direction; - matches either",
    "- /": "simplified path patterns (-/ /-)",
    "< - /": "simplified path patterns (-/ /-)",
    "[": "paths in square brackets; use parentheses",
}
_CLAUSES = {
    "KEEP": "KEEP; put the selector before its path",
    "YIELD": "YIELD; use COLUMNS",
    "RETURN": "RETURN; use COLUMNS",
    "EXPORT": "EXPORT; use COLUMNS",
    "ONE ROW PER VERTEX": "ONE ROW PER VERTEX; explode vertices(path)",
    "ONE ROW PER STEP": "ONE ROW PER STEP; explode edges(path)",
}


def parse_graph_table(source: Source, call: range) -> tuple[range, Match]:
    """The graph and the match of `GRAPH_TABLE (graph MATCH ...)`."""
    return _Parser(source).graph_table(call)


def parse_match(source: Source) -> Match:
    return _Parser(source).match(Cursor(source, range(len(source.tokens))))


def parse_label(source: Source) -> Label:
    cursor = Cursor(source, range(len(source.tokens)))
    label = _Parser(source).label(cursor, 0)
    cursor.finish()
    return label


def label_markers(source: Source) -> set[int]:
    """The tokens that look like `:parameter`, but are labels."""
    parser = _Parser(source)
    for at in source.closing:
        call = range(at - 1, source.closing[at] + 1)
        if source.key(at - 1) == "GRAPH_TABLE" and any(source.key(token) == "MATCH" for token in call):
            parser.graph_table(call)
    return parser.markers


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source, self._elements = source, 0
        self.markers: set[int] = set()

    def graph_table(self, call: range) -> tuple[range, Match]:
        cursor = Cursor(self._source, call[1:]).inside()
        if cursor.sees("MATCH (", "MATCH -"):
            raise cursor.error("Name the graph before MATCH.")
        graph = cursor.expression("MATCH", ",")
        cursor.take(",")
        cursor.expect("MATCH")
        match = self.match(cursor)
        if match.columns is None:
            raise cursor.error("Expected COLUMNS (...).")
        return graph, match

    def match(self, cursor: Cursor) -> Match:
        self._elements = 0
        cursor.take("REPEATABLE ELEMENTS", "REPEATABLE ELEMENT BINDINGS", "REPEATABLE ELEMENT")
        cursor.refuse(_MATCH_MODES if cursor.key(1) != "=" else {})
        paths = [self._path(cursor)]
        while cursor.take(","):
            paths.append(self._path(cursor))
        where = cursor.expression("COLUMNS (", "ONE ROW", *_CLAUSES) if cursor.take("WHERE") else None
        cursor.refuse(_CLAUSES)
        cursor.take("ONE ROW PER MATCH")
        columns = (
            tuple(Output(*item.aliased()) for item in cursor.items()) if cursor.take("COLUMNS") else None
        )
        cursor.refuse(_CLAUSES)
        cursor.finish()
        return Match(tuple(paths), where, columns)

    def _path(self, cursor: Cursor) -> Path:
        at, variable = cursor.at, self._path_variable(cursor)
        selector = cast(Selector | None, cursor.take(*get_args(Selector)))
        if selector is None and cursor.take("ANY", "ALL") == "ANY":
            selector = "ANY SHORTEST"  # Any path will do, and a shortest is the quickest to find.
            if cursor.key().isdigit() or cursor.is_at_marker:
                raise cursor.error("sqlgraph does not support ANY k; use ANY SHORTEST.")
        cursor.refuse(_SELECTORS)
        mode = cast(Mode, cursor.take(*get_args(Mode)) or "WALK")
        cursor.take("PATHS", "PATH")
        variable = variable or self._path_variable(cursor)
        return Path(at, self._items(cursor, 0), variable, selector, mode)

    def _path_variable(self, cursor: Cursor) -> str | None:
        if cursor.key(1) != "=":
            return None
        variable = cursor.name("a path variable")
        cursor.expect("=")
        return variable

    def _items(self, cursor: Cursor, depth: int) -> tuple[ElementPattern | Group, ...]:
        items: list[ElementPattern | Group] = []
        while True:
            cursor.refuse(_IN_A_PATH)
            if not cursor.sees("(", "-", "<"):
                break
            item = self._parenthesised(cursor, depth) if cursor.sees("(") else self._edge(cursor)
            if (quantifier := self._quantifier(cursor)) is not None:
                item = replace(item if isinstance(item, Group) else Group((item,)), quantifier=quantifier)
            self._refuse_cypher(cursor)
            items.append(item)
        if not items:
            raise cursor.error("Expected a pattern, such as (a)-[e]->(b).")
        return tuple(items)

    def _refuse_cypher(self, cursor: Cursor) -> None:
        """Its arrow would silently comment out the rest of the line."""
        if cursor.at and CYPHER_ARROW.match(self._source.text, self._source.tokens[cursor.at - 1].end):
            raise self._source.error(cursor.at - 1, "In SQL, -- starts a comment. Write -> or <- or -.")

    def _parenthesised(self, cursor: Cursor, depth: int) -> ElementPattern | Group:
        at, inner = cursor.at, cursor.inside()
        if inner.key(1) == "=":
            raise inner.error("sqlgraph does not support subpath variables; name the whole path.")
        if inner.sees(*get_args(Mode)) and inner.key(1) in ("(", "-", "<", "PATH", "PATHS"):
            raise inner.error("sqlgraph does not support a path mode in parentheses; put it before the path.")
        found: ElementPattern | Group
        if inner.sees("(", "-", "<", "~"):
            found = Group(self._items(inner, self._deeper(inner, depth)), *self._where_and_cost(inner))
        else:
            found = self._element(inner, at, None)
        inner.finish()
        return found

    def _edge(self, cursor: Cursor) -> ElementPattern:
        at, points_left = cursor.at, bool(cursor.take("<"))
        self._refuse_cypher(cursor)
        cursor.expect("-")
        has_brackets = cursor.take("[")
        edge = self._element(cursor if has_brackets else Cursor(self._source, range(0)), at, "either")
        if has_brackets:
            cursor.expect("]")
            cursor.expect("-")
        if points_left == bool(cursor.take(">")):
            return edge
        return replace(edge, direction="left" if points_left else "right")

    def _element(self, cursor: Cursor, at: int, direction: Direction | None) -> ElementPattern:
        self._elements += 1
        if self._elements > MOST_ELEMENTS:
            raise self._source.error(at, f"A pattern has at most {MOST_ELEMENTS} elements. Use quantifiers.")
        starts_cost = cursor.sees("COST") and cursor.key(1) not in ("]", "IS", ":", "WHERE") and direction
        named = cursor.is_at_name and not cursor.sees("IS", "WHERE") and not starts_cost
        variable = cursor.name("a variable") if named else None
        if cursor.is_at_marker:
            self.markers.add(cursor.at)
        label = self.label(cursor, 0) if cursor.is_at_marker or cursor.take("IS", ":") else None
        cursor.refuse({"{": "property maps; use WHERE", "*": "a quantifier in brackets; write -[e]->{1,3}"})
        where, cost = self._where_and_cost(cursor)
        if cost is not None and direction is None:
            raise self._source.error(cost.start - 1, "COST belongs on an edge, or on a path in parentheses.")
        return ElementPattern(at, variable, label, where, cost, direction)

    def _where_and_cost(self, cursor: Cursor) -> tuple[range | None, range | None]:
        where = cursor.expression("COST") if cursor.take("WHERE") else None
        cost = cursor.expression("WHERE") if cursor.take("COST") else None
        return cursor.expression() if where is None and cursor.take("WHERE") else where, cost

    def _quantifier(self, cursor: Cursor) -> Quantifier | None:
        at = cursor.at
        if sign := cursor.take("*", "+"):
            return Quantifier(at, int(sign == "+"), None)
        if not cursor.take("{"):
            return None
        least = most = self._bound(cursor)
        if cursor.take(","):
            most = self._bound(cursor)
        elif least is None:
            raise cursor.error("Expected a number of repeats, as in {2} or {1,3}.")
        cursor.expect("}")
        return Quantifier(at, least or 0, most)

    def _bound(self, cursor: Cursor) -> int | str | None:
        if cursor.is_at_marker:
            return cursor.next_name()
        return int(cursor.next_name()) if re.fullmatch(r"[0-9]{1,18}", cursor.key()) else None

    def label(self, cursor: Cursor, depth: int, operator: Literal["|", "&"] = "|") -> Label:
        at, operands = cursor.at, list[Label]()
        while not operands or cursor.take(operator):
            operands.append(
                self.label(cursor, depth, "&") if operator == "|" else self._factor(cursor, depth)
            )
        return operands[0] if len(operands) == 1 else Label(at, operator, operands=tuple(operands))

    def _factor(self, cursor: Cursor, depth: int) -> Label:
        at = cursor.at
        if cursor.take("!"):
            return Label(at, "!", operands=(self._factor(cursor, self._deeper(cursor, depth)),))
        if cursor.take("%"):
            return Label(at, "%")
        if cursor.sees("("):
            inner = cursor.inside()
            label = self.label(inner, self._deeper(inner, depth))
            inner.finish()
            return label
        if cursor.is_at_marker:
            self.markers.add(at)
            return Label(at, "name", cursor.next_name())
        return Label(at, "name", cursor.name("a label"))

    def _deeper(self, cursor: Cursor, depth: int) -> int:
        if depth == MOST_DEPTH:
            raise cursor.error(f"A pattern nests at most {MOST_DEPTH} deep.")
        return depth + 1
