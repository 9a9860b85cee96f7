"""Random patterns on random property graphs, and a matcher that tries every walk."""

import itertools
import random
from collections import Counter, defaultdict
from dataclasses import dataclass

import sqlgraph as sg
from tests.support import bag, table

LABELS = {"a": {"a", "thing"}, "b": {"b", "thing"}, "aa": {"aa", "x"}, "ab": {"ab", "x"}, "ba": {"ba"}}
VERTEX_LABELS = {"a": {"a"}, "b": {"b"}, "thing&!b": {"a"}, "a|b": {"a", "b"}}
EDGE_LABELS = {"x": {"aa", "ab"}, "aa": {"aa"}, "!aa": {"ab", "ba"}, "(aa|ba)&%": {"aa", "ba"}}
ARROWS = {"right": "-[{}]->", "left": "<-[{}]-", "either": "-[{}]-"}
MOST_STEPS = 30_000


class TooManyError(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Edge:
    table: str
    uid: int
    src: tuple
    dst: tuple
    w: int


class Model:
    """The vertex tables a and b have the same keys, and each misses a vertex that edges refer to."""

    def __init__(self, dice):
        self.n = {(kind, key): dice.choice([1, 2, 3]) for kind in "ab" for key in (1, 2)}
        kinds = ["aa", "aa", "aa", "ab", "ab", "ba", "ba"]
        ends = [(kind, (kind[0], dice.randint(1, 3)), (kind[1], dice.randint(1, 3))) for kind in kinds]
        ends += [ends[0], ("aa", ("a", 1), ("a", 1))]
        self.edges = [
            Edge(kind, uid, *pair, dice.choice([0, 1, 2, 5])) for uid, (kind, *pair) in enumerate(ends)
        ]
        self.vertices = sorted({*self.n, *(end for edge in self.edges for end in (edge.src, edge.dst))})

    def declare(self, name):
        tables = {
            k: table("k bigint, n int", [(v[1], n) for v, n in self.n.items() if v[0] == k]) for k in "ab"
        }
        clauses = []
        for kind in ("aa", "ab", "ba"):
            rows = [(e.uid, e.src[1], e.dst[1], e.w) for e in self.edges if e.table == kind]
            tables[kind] = table("uid int, s int, d bigint, w int", rows)
            key, labels = "KEY (uid)" * (kind == "ab"), " ".join(f"LABEL {x}" for x in sorted(LABELS[kind]))
            ends = f"SOURCE KEY (s) REFERENCES {kind[0]} DESTINATION KEY (d) REFERENCES {kind[1]}"
            clauses.append(f"IDENTIFIER(:{kind}) AS {kind} {key} {ends} {labels}")
        vertices = ", ".join(f"IDENTIFIER(:{k}) AS {k} KEY (k) LABEL {k} LABEL thing" for k in "ab")
        text = f"CREATE OR REPLACE PROPERTY GRAPH {name} VERTEX TABLES ({vertices})"
        sg.sql(f"{text} EDGE TABLES ({', '.join(clauses)}) OPTIONS (TRUSTED MODE)", tables)


@dataclass(frozen=True)
class Element:
    name: str = ""
    label: str = ""
    where: str = ""
    test: object = None
    """Of the element's value, and the variables bound so far."""
    direction: str = ""

    def text(self, cost=False):
        filler = self.name + f":{self.label}" * bool(self.label) + f" WHERE {self.where}" * bool(self.where)
        filler += f" COST {self.name}.w" * (cost and bool(self.direction))
        return ARROWS[self.direction].format(filler) if self.direction else f"({filler})"


@dataclass(frozen=True)
class Repeat:
    items: tuple
    least: int
    most: object

    def text(self, cost=False):
        inner = "".join(item.text(cost) for item in self.items)
        bounds = {(0, None): "*", (1, None): "+"}.get(
            (self.least, self.most), f"{{{self.least},{self.most or ''}}}"
        )
        return (inner if len(self.items) == 1 else f"({inner})") + bounds


class Case:
    """A path with a mode and a selector, sometimes joined to a second one."""

    def __init__(self, dice, model, mode, selector):
        self._dice, self._model, self._mode, self._selector = dice, model, mode, selector
        self._names, self._groups, self._steps = itertools.count(), [], 0
        self.items = [self._vertex("u")]
        for _ in range(dice.choice([1, 1, 2, 2, 3])):
            self.items += [
                self._repeat() if dice.random() < 0.6 else self._edge(),
                self._vertex(dice.choice(["", "v"])),
            ]
        self.items[-1] = self._vertex(dice.choice("zzzu"))
        self.second = (
            [Element(self.items[-1].name), self._edge(), self._vertex("y")] if dice.random() < 0.25 else []
        )
        self.least_length = dice.choice([0, 0, 2])

    def _vertex(self, name):
        dice, n = self._dice, self._model.n
        label = dice.choice([*VERTEX_LABELS, *[""] * 8])
        options = [("", None)] * 4
        if name.startswith("g"):
            options = [("", None), (f"{name} <> u", lambda v, bound: v != bound["u"])]
        if name:
            options += [
                (f"{name}.n > 1", lambda v, _: n.get(v, 0) > 1),
                (f"{name}.k = 1", lambda v, _: v[1] == 1),
            ]
        return Element(name, label, *dice.choice(options))

    def _edge(self):
        dice, name, n = self._dice, f"e{next(self._names)}", self._model.n
        options = [
            *[("", None)] * 3,
            (f"{name}.w < 5", lambda e, _: e.w < 5),
            (f"{name}.w <= u.n", lambda e, bound: e.w <= n.get(bound["u"], -1)),
        ]
        return Element(
            name, dice.choice([*EDGE_LABELS, *[""] * 6]), *dice.choice(options), dice.choice(list(ARROWS))
        )

    def _repeat(self):
        dice, items = self._dice, [self._edge()]
        self._groups.append(items[0].name)
        if dice.random() < 0.35:
            items = [self._vertex(f"g{next(self._names)}"), *items, self._vertex("")]
            items += [self._edge()] * (dice.random() < 0.5)
        least = dice.choice([0, 1, 1, 2])
        unbounded = (self._selector or self._mode != "WALK") and dice.random() < 0.5
        return Repeat(tuple(items), least, None if unbounded else max(1, least + dice.choice([0, 1, 2])))

    def sql(self, graph):
        cost = "CHEAPEST" in self._selector
        paths = [f"p = {self._selector} {self._mode} " + "".join(item.text(cost) for item in self.items)]
        paths += ["".join(item.text() for item in self.second)] * bool(self.second)
        columns = ["vertices(p) AS vs", "edges(p).uid AS es", "u.n AS n"]
        columns.append(f"{self.second[1].name}.uid AS other" if self.second else "0 AS other")
        columns += [f"sum({name}.w) AS {name}" for name in self._groups]
        where = f"WHERE path_length(p) >= {self.least_length} AND u.k < 9"
        match = f"MATCH {', '.join(paths)} {where}"
        return f"SELECT * FROM GRAPH_TABLE ({graph} {match} COLUMNS ({', '.join(columns)}))"

    def choices(self):
        """For each pair of ends, the lists of rows of which the result must have exactly one."""
        by_ends = defaultdict(list)
        for start in self._model.vertices:
            for found in self._walks(self.items, (start,), (), {}):
                by_ends[start, found[0][-1]].append(found)
        choices = {}
        for ends, found in by_ends.items():
            scores = [
                (sum(e.w for e in edges) * ("CHEAPEST" in self._selector), len(edges))
                for _, edges, _ in found
            ]
            least = min(scores)
            kept = [
                self._rows(*f)
                for f, score in zip(found, scores, strict=True)
                if not self._selector or score == least
            ]
            choices[ends] = [bag(r) for r in (kept if "ANY" in self._selector else [itertools.chain(*kept)])]
        return choices

    def _rows(self, vertices, edges, bound):
        sums = [sum(e.w for e in bound[name]) if name in bound else None for name in self._groups]
        others = (
            [found[1][0].uid for found in self._walks(self.second, vertices[-1:], (), bound, "WALK")]
            if self.second
            else [0]
        )
        row = vertices, [e.uid for e in edges], self._model.n.get(vertices[0])
        return [(*row, other, *sums) for other in others if len(edges) >= self.least_length]

    def _walks(self, items, vertices, edges, bound, mode=None, repeating=False):
        self._steps += 1
        if self._steps > MOST_STEPS:
            raise TooManyError
        if not _allowed(mode or self._mode, vertices, edges):
            return
        if not items:
            yield vertices, edges, bound
            return
        for state in self._after(items[0], vertices, edges, bound, mode, repeating):
            yield from self._walks(items[1:], *state, mode, repeating)

    def _after(self, item, vertices, edges, bound, mode, repeating):
        here = vertices[-1]
        if isinstance(item, Repeat):
            states, most = [(vertices, edges, bound)], item.most or item.least + len(self._model.edges)
            if (
                item.most is None and self._mode == "WALK"
            ):  # No best walk goes round a cycle that it can skip.
                most = item.least + len(self._model.vertices) - 1
            for count in range(most + 1):
                yield from states if count >= item.least else ()
                states = (
                    [new for state in states for new in self._walks(item.items, *state, mode, True)]
                    if count < most
                    else []
                )
        elif not item.direction:
            fits = here[0] in VERTEX_LABELS.get(item.label, "ab") and (
                not item.test or item.test(here, bound)
            )
            if fits and (repeating or not item.name or bound.get(item.name, here) == here):
                yield vertices, edges, bound | {item.name: here}
        else:
            for edge in self._model.edges:
                ways = {"right": [(edge.src, edge.dst)], "left": [(edge.dst, edge.src)]}
                fits = edge.table in EDGE_LABELS.get(item.label, LABELS) and (
                    not item.test or item.test(edge, bound)
                )
                for near, far in ways.get(item.direction, {*ways["right"], *ways["left"]}):
                    if fits and near == here:
                        yield (
                            (*vertices, far),
                            (*edges, edge),
                            bound | {item.name: (*bound.get(item.name, ()), edge)},
                        )


def _allowed(mode, vertices, edges):
    repeats = len(vertices) - len(set(vertices))
    return {
        "WALK": True,
        "TRAIL": len(set(edges)) == len(edges),
        "ACYCLIC": not repeats,
        "SIMPLE": not repeats or (repeats == 1 and vertices[0] == vertices[-1]),
    }[mode]


def draw(seed, mode, selector):
    """A graph, and a pattern that has some matches in it."""
    dice = random.Random(f"{seed} {mode} {selector}")
    while True:
        model = Model(dice)
        case = Case(dice, model, mode, selector)
        try:
            choices = case.choices()
        except TooManyError:
            continue
        if sum(options[0].total() for options in choices.values()) >= 3:
            return model, case, choices


def check(seed, mode, selector):
    model, case, choices = draw(seed, mode, selector)
    model.declare("random_graph")
    found = defaultdict(Counter)
    for row, count in bag(sg.sql(case.sql("random_graph")).collect()).items():
        found[row[0][0], row[0][-1]][row] = count
    wrong = {ends: found[ends] for ends in {*found, *choices} if found[ends] not in choices.get(ends, [])}
    assert not wrong, case.sql("random_graph")
