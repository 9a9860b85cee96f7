"""The names that lambdas and subqueries bring into an expression, where they hide a pattern's variables."""

from __future__ import annotations

from collections.abc import Iterator

from sqlgraph.expressions.lexer import Source


def opens_query(source: Source, at: int) -> bool:
    starts = source.key(at + 1) in ("SELECT", "WITH", "FROM") and source.key(at + 2) != "."
    return source.key(at) == "(" and starts


def own_names(source: Source, span: range, in_query: bool = False) -> Iterator[tuple[str, range]]:
    """Each with the tokens in which it holds."""
    tokens = list(source.outermost(span))
    for place, at in enumerate(tokens):
        after = source.closing.get(at, at) + 1
        if (source.key(after), source.key(after + 1)) == ("-", ">"):
            end = next((later for later in tokens[place:] if source.key(later) == ","), span.stop)
            yield from (
                (source.tokens[n].name, range(at, end)) for n in range(at, after) if source.is_name(n)
            )
        elif source.key(at) == "(":
            yield from own_names(source, range(at + 1, after - 1), opens_query(source, at))
        elif in_query and source.is_name(at) and source.key(after) != "." and _names_a_table(source, at):
            yield source.tokens[at].name, span


def _names_a_table(source: Source, at: int) -> bool:
    follows_table = source.is_name(at - 1) and source.key(at - 2) in ("FROM", "JOIN", ",", ".")
    return follows_table or source.key(at - 1) in ("AS", "FROM", "JOIN", ")")
