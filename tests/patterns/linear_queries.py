"""Random queries in GQL's linear form, each clause with what it does to a list of rows."""

import itertools
import random
from collections import Counter, defaultdict

import sqlgraph as sg
from tests.patterns.model import ARROWS, EDGE_LABELS, Element, Matcher, Model, Repeat, TooManyError, written
from tests.support import bag

_MOST_ROWS = 300
_SET_OPERATIONS = {
    "UNION ALL": lambda one, other: one + other,
    "UNION": lambda one, other: Counter({*one, *other}),
    "INTERSECT ALL": lambda one, other: one & other,
    "INTERSECT DISTINCT": lambda one, other: Counter(one.keys() & other.keys()),
    "EXCEPT ALL": lambda one, other: one - other,
    "EXCEPT DISTINCT": lambda one, other: Counter(one.keys() - other.keys()),
}


class Query:
    """A name tells its kind: `v` is a vertex, `e` an edge, `g` an array of edges and `n` a number."""

    def __init__(self, dice, model):
        self._dice, self._model, self._numbers = dice, model, itertools.count()
        self.lines, self.rows, self.names = [], [{}], []
        self._match(is_optional=False)
        clauses = [
            self._let,
            self._filter,
            self._for,
            self._distinct,
            self._grouped,
            self._page,
            self._combined,
        ]
        clauses += [lambda: self._match(is_optional=False), *[lambda: self._match(is_optional=True)] * 2]
        for clause in dice.choices(clauses, k=dice.randint(3, 5)):
            clause()
            if len(self.rows) > _MOST_ROWS:
                raise TooManyError
        self.lines.append(f"RETURN {', '.join(f'{_shown_sql(n)} AS {n}' for n in self.names)}")

    def expected(self):
        return bag([_shown(name, row[name]) for name in self.names] for row in self.rows)

    def _new(self, kind):
        return f"{kind}{next(self._numbers)}"

    def _some(self, kind):
        return self._dice.choice([name for name in self.names if name[0] == kind] or [None])

    def _pattern(self):
        """Its text, its new names, and a function from a row to the new values of each match."""
        dice, n = self._dice, self._model.n
        is_repeated, number, other = dice.random() < 0.4, self._some("n"), self._some("v")
        name, first = self._new("g" if is_repeated else "e"), self._some("v") or self._new("v")
        last = dice.choice([self._new("v"), self._new("v"), self._some("v") or self._new("v")])
        tests = [("", None)]
        tests += [(f"WHERE {name}.w >= {number}", lambda e, row: _at_least(e.w, row[number]))] * bool(number)
        tests += [(f"WHERE {name}.w >= {other}.n", lambda e, row: _at_least(e.w, n.get(row[other])))] * bool(
            other
        )
        edge = Element(
            name, dice.choice([*EDGE_LABELS, "", ""]), *dice.choice(tests), dice.choice(list(ARROWS))
        )
        ends = [("", None)] * 2 + [(f"{{k: {number}}}", lambda v, row: v[1] == row[number])] * bool(number)
        selector = dice.choice(["", "ALL SHORTEST "]) if is_repeated else ""
        link = Repeat((edge,), dice.choice([0, 1]), None if selector else 2) if is_repeated else edge
        items = [Element(first), link, Element(last, dice.choice(["", "", "a"]), *dice.choice(ends))]
        new = [each for each in dict.fromkeys([first, name, last]) if each not in self.names]

        def matches(row):
            walks, least = list(Matcher(self._model).matches(items, row)), defaultdict(list)
            for vertices, edges, _ in walks:
                least[vertices[0], vertices[-1]].append(len(edges))
            kept = (w[2] for w in walks if not selector or len(w[1]) == min(least[w[0][0], w[0][-1]]))
            return [
                {each: bound[each][0] if each[0] == "e" else bound.get(each, ()) for each in new}
                for bound in kept
            ]

        return selector + written(items), new, matches

    def _match(self, is_optional):
        text, new, matches = self._pattern()
        self.lines.append(f"{'OPTIONAL ' * is_optional}MATCH {text}")
        self.rows = [
            row | found for row in self.rows for found in matches(row) or [dict.fromkeys(new)] * is_optional
        ]
        self.names += new

    def _condition(self):
        vertex, other, edge, (text, _, matches) = (
            self._some("v"),
            self._some("v"),
            self._some("e"),
            self._pattern(),
        )
        options = [
            (f"EXISTS {{ {text} }}", matches),
            (f"NOT EXISTS {{ MATCH {text} }}", lambda row: not matches(row)),
        ]
        options += [
            (f"{vertex} IS NULL OR {vertex}:a", lambda row: row[vertex] is None or row[vertex][0] == "a"),
            (
                f"PROPERTY_EXISTS({vertex}, n) AND {vertex}.k < 3",
                lambda row: row[vertex] and row[vertex][1] < 3,
            ),
        ] * bool(vertex)
        options += [
            (f"{vertex} <> {other}", lambda row: row[vertex] and row[other] and row[vertex] != row[other])
        ] * (vertex != other)
        options += [
            (f"{vertex} IS SOURCE OF {edge}", lambda row: row[edge] and row[edge].src == row[vertex])
        ] * bool(vertex and edge)
        return self._dice.choice(options)

    def _filter(self):
        text, holds = self._condition()
        self.lines.append(f"FILTER {text}")
        self.rows = list(filter(holds, self.rows))

    def _let(self):
        group, vertex, other = self._some("g"), self._some("v"), self._some("v")
        options = [("n", "2", lambda row: 2)]
        options += (
            [("n", f"sum({group}.w)", lambda row: sum(e.w for e in row[group]) if row[group] else None)]
            * 3
            * bool(group)
        )
        options += [
            ("n", f"{vertex}.n", lambda row: self._model.n.get(row[vertex])),
            ("v", f"coalesce({vertex}, {other})", lambda row: row[vertex] or row[other]),
        ] * bool(vertex)
        kind, text, value = self._dice.choice(options)
        self.names.append(name := self._new(kind))
        self.lines.append(f"LET {name} = {text}")
        self.rows = [row | {name: value(row)} for row in self.rows]

    def _for(self):
        group = self._some("g")
        name, position = self._new("e" if group else "n"), self._new("n")
        self.lines.append(f"FOR {name} IN {group or '[1, 2]'} WITH OFFSET AS {position}")
        self.rows = [
            row | {name: item, position: at}
            for row in self.rows
            for at, item in enumerate(row.get(group, (1, 2)) or ())
        ]
        self.names += [name, position]

    def _subset(self):
        return self._dice.sample(self.names, min(len(self.names), self._dice.randint(1, 3)))

    def _counted(self, names, rows):
        return Counter(tuple(row[name] for name in names) for row in rows)

    def _keep(self, names, rows):
        self.names, self.rows = names, [dict(zip(names, row, strict=True)) for row in rows]

    def _distinct(self):
        self.lines.append(f"WITH DISTINCT {', '.join(names := self._subset())}")
        self._keep(names, self._counted(names, self.rows))

    def _grouped(self):
        names, count, counted = (
            self._subset(),
            self._new("n"),
            self._some("v") or self._some("e") or self._some("n"),
        )
        groups = defaultdict(set)
        for row in self.rows:
            groups[tuple(row[name] for name in names)].add(row.get(counted, 1))
        keys = self._dice.choice(["", f" GROUP BY {', '.join(names)}", " GROUP BY ALL"])
        self.lines.append(f"RETURN {', '.join(names)}, count(DISTINCT {counted or 1}) AS {count}{keys} NEXT")
        self._keep([*names, count], [(*key, len(values - {None})) for key, values in groups.items()])

    def _page(self):
        keys = ", ".join(f"{_shown_sql(name)} DESC NULLS LAST" for name in self.names)
        self.lines.append(f"ORDER BY {keys} OFFSET 1 LIMIT 8 FILTER TRUE")
        self.rows.sort(
            key=lambda row: [() if row[n] is None else (_shown(n, row[n]),) for n in self.names], reverse=True
        )
        self.rows = self.rows[1:9]

    def _combined(self):
        operator, names, (text, holds) = (
            self._dice.choice(list(_SET_OPERATIONS)),
            self._subset(),
            self._condition(),
        )
        self.lines.append(f"RETURN {', '.join(self.names)} NEXT RETURN {', '.join(names)} {operator}")
        self.lines.append(f"FILTER {text} RETURN {', '.join(reversed(names))} NEXT")
        sides = (self._counted(names, rows) for rows in (self.rows, filter(holds, self.rows)))
        self._keep(names, _SET_OPERATIONS[operator](*sides).elements())


def _at_least(value, least):
    return least is not None and value >= least


def _shown_sql(name):
    return {"v": f"ELEMENT_ID({name})", "n": name}.get(name[0], f"{name}.uid")


def _shown(name, value):
    if value is None or name[0] in "vn":
        return value
    return value.uid if name[0] == "e" else [edge.uid for edge in value]


def draw(seed):
    """A graph, and a query that has some rows in it."""
    dice = random.Random(seed)
    while True:
        try:
            query = Query(dice, model := Model(dice))
        except TooManyError:
            continue
        if len(query.rows) >= 3:
            return model, query


def check(seed):
    model, query = draw(seed)
    model.declare("random_graph")
    text = "\n".join(["GRAPH random_graph", *query.lines])
    assert bag(sg.sql(text).collect()) == query.expected(), text
