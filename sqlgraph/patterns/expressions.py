"""Users' expressions in a pattern. Each variable is a struct, so only graph constructs are rewritten."""

from __future__ import annotations

from collections.abc import Iterator

from pyspark.sql import types as T

from sqlgraph.errors import SqlGraphError, did_you_mean, listing
from sqlgraph.expressions.char_comparisons import padded_operands
from sqlgraph.expressions.cursor import Cursor
from sqlgraph.expressions.lexer import Source
from sqlgraph.expressions.queries import Part
from sqlgraph.patterns.aggregates import AGGREGATES, over_steps
from sqlgraph.patterns.graphs.model import items_sql, struct_sql
from sqlgraph.patterns.relations import EDGES, LENGTH, VERTICES
from sqlgraph.patterns.scope import Read, Scope, Sql
from sqlgraph.patterns.shape import Repeat
from sqlgraph.patterns.syntax.own_names import opens_query, own_names
from sqlgraph.spark.failures import SPARK_ERRORS, summary
from sqlgraph.spark.names import name_sql
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.sql_text import cast

_PATH_FUNCTIONS = {"PATH_LENGTH": LENGTH, "VERTICES": VERTICES, "EDGES": EDGES}
_EQUALITIES = {"=": "=", "= =": "=", "< =>": "=", "< >": "<>", "! =": "<>"}
_FUNCTIONS = ["ELEMENT_ID", "ELEMENT_NUMBER", "MATCHNUM", "PATH_NAME", "PROPERTY_EXISTS", "BINDING_COUNT"]
_PREDICATES = ["LABELED", "DIRECTED", "SOURCE OF", "DESTINATION OF"]
_UNSUPPORTED = {
    **{f"{name} (": name for name in _FUNCTIONS},
    **{f"{start} {name}": f"IS {name}" for name in _PREDICATES for start in ("IS", "IS NOT")},
    **dict.fromkeys(["EXISTS {", "EXISTS ( MATCH"], "EXISTS with a pattern; use a subquery on GRAPH_TABLE"),
}


def compiled(scope: Scope, span: range, inside: Repeat | None = None) -> Sql:
    """`inside` is the quantifier whose variables are single elements here."""
    scan = _Scan(scope, span, inside)
    replacements = _trimmed_operands(scope, span) | scan.replacements
    return Sql(["(", *scope.host.parts(span, replacements), ")"], frozenset(scan.reads), span)


def conjuncts(source: Source, span: range) -> Iterator[range]:
    """The conditions that AND joins, so that each can be applied as early as its variables allow."""
    if source.closing.get(span.start) == span[-1] and len(span) > 2 and not opens_query(source, span.start):
        yield from conjuncts(source, span[1:-1])
        return
    cuts, depth, in_between = [span.start - 1], 0, False
    for at in source.outermost(span):
        key = "" if source.key(at + 1) == "." else source.key(at)
        depth += {"CASE": 1, "[": 1, "END": -1, "]": -1}.get(key, 0)
        if depth < 0 or (not depth and key in ("OR", ",")):
            cuts = cuts[:1]
            break
        if not depth and key in ("AND", "BETWEEN"):
            cuts += [at] if key == "AND" and not in_between else []
            in_between = key == "BETWEEN"
    parts = [range(cut + 1, stop) for cut, stop in zip(cuts, [*cuts[1:], span.stop], strict=True)]
    yield from parts if all(parts) else [span]


def type_of(scope: Scope, value: Sql, inside: Repeat | None) -> T.DataType:
    """Have Spark analyse an expression on its own, which also shows where an error lies."""
    columns = {scope.working("nothing"): "NULL"}
    steps: dict[Repeat, dict[str, str]] = {}
    for name in value.variables & scope.elements.keys():
        element, repeat = scope.elements[name], scope.groups.get(name)
        struct = struct_sql({f.name: cast("NULL", f.type) for f in scope.fields(element, value.reads)})
        own = {name: struct, scope.identity(name): "0"}
        if repeat is None or repeat is inside:
            columns |= own
        else:
            columns[name] = f"array({struct})"
            steps.setdefault(repeat, {}).update(own)
    columns |= {scope.steps(repeat): f"array({struct_sql(own)})" for repeat, own in steps.items()}
    try:
        row = scope.host.query(["SELECT ", *value.parts, f" FROM (SELECT {items_sql(columns)})"])
        return schema_of(row)[0].dataType
    except SPARK_ERRORS as error:
        assert value.span is not None
        raise scope.host.source.error(value.span.start, summary(error)) from error


def _trimmed_operands(scope: Scope, span: range) -> dict[int, tuple[int, list[Part]]]:
    host, chars = scope.host, scope.chars

    def is_text(marker: int) -> bool:
        values = host.text([host.source.tokens[marker].text]).values.values()
        return any(isinstance(value, str) for value in values)

    operands = padded_operands(host.source, span, chars.__contains__, is_text) if chars else []
    return {each.start: (each.stop, [" rtrim(", *host.parts(each, {}), ")"]) for each in operands}


class _Scan:
    def __init__(self, scope: Scope, span: range, inside: Repeat | None) -> None:
        self._scope, self._source, self._inside = scope, scope.host.source, inside
        self._folded = scope.graph.folded
        self.reads: set[Read] = set()
        self.replacements: dict[int, tuple[int, list[Part]]] = {}
        self._span, self._own_names = span, [(self._folded(n), s) for n, s in own_names(self._source, span)]
        self._has_own_names = bool(self._own_names)
        cursor, subquery_end = Cursor(self._source, span), span.start
        while not cursor.is_done:
            at = cursor.at
            if opens_query(self._source, at):
                subquery_end = max(subquery_end, self._source.closing[at])
            with self._source.placed(at):
                if at >= subquery_end and (parts := self._construct(cursor)):
                    self.replacements[at] = cursor.at, parts
                else:
                    cursor.at = at + 1
                    self._note(at, at < subquery_end)

    def _variable(self, at: int) -> str | None:
        source = self._source
        if not source.is_name(at) or source.key(at - 1) in (".", "AS") or source.key(at + 1) == "(":
            return None
        name = self._folded(source.tokens[at].name)
        is_hidden = any(name == own and at in span for own, span in self._own_names)
        return name if not is_hidden and (name in self._scope.elements or name in self._scope.paths) else None

    def _is_single(self, name: str | None) -> bool:
        return name in self._scope.elements and self._scope.groups.get(name or "") in (None, self._inside)

    def _note(self, at: int, in_subquery: bool) -> None:
        scope, source, name = self._scope, self._source, self._variable(at)
        has_field = source.key(at + 1) == "." and source.is_name(at + 2)
        if name is None:
            is_root = (
                has_field and source.is_name(at) and source.key(at - 1) != "." and source.key(at + 3) != "("
            )
            if is_root and not self._has_own_names and not source.tokens[at].text[0].isdigit():
                known = listing([*scope.elements, *scope.paths]) or "none"
                raise SqlGraphError(
                    f"There is no variable {source.tokens[at].name!r}. The pattern has {known}."
                )
        elif self._inside is not None and not self._is_single(name):
            if not in_subquery:
                raise SqlGraphError(f"{name!r} is not known during the search. Test it after the pattern.")
        elif name in scope.paths:
            self.reads |= {(name, field) for field in _PATH_FUNCTIONS.values()}
        elif not has_field:
            self._refuse_comparison(at, in_subquery)
            self.reads |= {(name, field) for field in ("", *scope.elements[name].fields)}
        else:
            self._note_property(name, source.tokens[at + 2].name)

    def _refuse_comparison(self, at: int, in_subquery: bool) -> None:
        """Spark would compare the properties, in which different elements can agree."""
        source, first, last = self._source, at, at
        while source.key(first - 1) == "(" and source.key(last + 1) == ")" and first > self._span.start:
            if source.is_name(first - 2) and source.key(first - 2) not in (
                "AND",
                "OR",
                "NOT",
                "WHERE",
                "WHEN",
            ):
                return
            first, last = first - 1, last + 1
        after = Cursor(source, range(last + 1, self._span.stop))
        compares = after.take(
            "IS NOT DISTINCT FROM", "IS DISTINCT FROM", "NOT IN (", "IN (", *_EQUALITIES, "<", ">"
        )
        others = range(after.at, min(after.at + 2, after.stop))
        if compares and (
            not in_subquery or any(self._variable(n) and source.key(n + 1) != "." for n in others)
        ):
            raise SqlGraphError(
                "sqlgraph does not support this comparison of elements. Write a = b or a <> b between two "
                "single elements, outside subqueries, or compare their properties."
            )

    def _note_property(self, name: str, wanted: str) -> None:
        element = self._scope.elements[name]
        self.reads |= {(name, ""), (name, self._folded(wanted))}
        if element.find_field(self._folded(wanted)) is not None or self._has_own_names:
            return
        known = [field.name for field in element.fields.values()]
        if any(
            self._folded(given.name) == self._folded(wanted)
            for table in element.tables
            for given in table.properties
        ):
            raise SqlGraphError(
                f"{name}.{wanted} has different types in the tables that {name!r} can be in. "
                f"Give {name!r} a label, or read one of {listing(known)}."
            )
        raise SqlGraphError(
            f"{name!r} has no property {wanted!r}.{did_you_mean(wanted, known)} "
            f"It has {listing(known) or 'none'}."
        )

    def _construct(self, cursor: Cursor) -> list[Part] | None:
        """If a graph construct starts here, pass it and give its SQL."""
        cursor.refuse(_UNSUPPORTED)
        at, key = cursor.at, cursor.key()
        if cursor.key(1) != "(":
            return self._comparison(cursor)
        cursor.at += 1
        path = self._variable(at + 2) if cursor.key(2) == ")" else None
        if key in _PATH_FUNCTIONS:
            if path not in self._scope.paths or self._inside is not None:
                raise SqlGraphError(f"{key.lower()} takes the p of p = (a)->(b), outside quantifiers.")
            cursor.inside()
            self.reads.add((path, _PATH_FUNCTIONS[key]))
            return [f"{name_sql(path)}.{_PATH_FUNCTIONS[key]}"]
        if key in ("SAME", "ALL_DIFFERENT"):
            ids = self._identities([self._folded(name) for name in cursor.names("a variable")])
            pairs = [f"{a} {'=' if key == 'SAME' else '<>'} {b}" for n, a in enumerate(ids) for b in ids[:n]]
            return [f"({' AND '.join(pairs) or 'TRUE'})"]
        return self._aggregate(key, cursor) if key in AGGREGATES else None

    def _comparison(self, cursor: Cursor) -> list[Part] | None:
        """Two elements are equal if they are the same one, whatever their properties."""
        one = self._variable(cursor.at)
        cursor.at += 1
        operator = cursor.take(*sorted(_EQUALITIES, key=len, reverse=True))
        other = None if cursor.is_done or cursor.key(1) in (".", "[") else self._variable(cursor.at)
        if not (one and other and operator and self._is_single(one) and self._is_single(other)):
            return None
        cursor.at += 1
        return [f" {_EQUALITIES[operator]} ".join(self._identities([one, other]))]

    def _identities(self, names: list[str]) -> list[str]:
        if not all(map(self._is_single, names)) or len({self._scope.elements[n].is_edge for n in names}) > 1:
            raise SqlGraphError(f"{listing(names)} must all be single vertices, or all single edges.")
        self.reads |= {(name, None) for name in names}
        return [self._scope.identity(name) for name in names]

    def _aggregate(self, function: str, cursor: Cursor) -> list[Part]:
        scope, (first, *more) = self._scope, cursor.items()
        cursor.refuse({f"{words} (": f"{words} along a path" for words in ("FILTER", "OVER", "WITHIN GROUP")})
        distinct = first.take("DISTINCT", "ALL") == "DISTINCT"
        span = first.expression()
        repeats = {scope.groups.get(self._variable(at) or "") for at in span} - {None}
        if len(repeats) != 1 or self._inside is not None:
            raise SqlGraphError(
                f"Here {function.lower()} runs along one match, so it must stand outside the quantifiers and "
                "read the variables of one of them. Aggregate over matches in the query around it."
            )
        repeat, name = repeats.pop(), self._variable(span.start)
        assert repeat is not None
        if function == "COUNT" and len(span) == 1 and name:
            read = (name, None if distinct else "")
            value = Sql([scope.identity(name) if distinct else "1"], frozenset([read]), span)
        elif len(span) == 1 and (distinct or function == "COLLECT_SET"):
            raise SqlGraphError("sqlgraph does not support a set of elements. Collect a key property.")
        else:
            value = compiled(scope, span, repeat)
        extra = [compiled(scope, item.expression()) for item in more]
        self.reads |= value.reads.union(*(item.reads for item in extra))

        def total_type() -> T.DataType:
            return type_of(scope, Sql(["sum(", *value.parts, ")"], value.reads, span), repeat)

        return over_steps(scope, repeat, function, value, distinct, extra, total_type)
