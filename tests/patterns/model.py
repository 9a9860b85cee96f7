"""Random property graphs, the parts of patterns, and a matcher that tries every walk."""

from collections import Counter
from dataclasses import dataclass

import sqlgraph as sg
from tests.support import table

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
        sg.sql(
            f"{text} EDGE TABLES ({', '.join(clauses)}) OPTIONS (KEEP DANGLING EDGES, TRUSTED MODE)", tables
        )


@dataclass(frozen=True)
class Element:
    name: str = ""
    label: str = ""
    condition: str = ""
    """A property map or a WHERE."""
    test: object = None
    """Of the element's value, and the variables bound so far."""
    direction: str = ""

    def text(self, cost=False):
        filler = self.name + f":{self.label}" * bool(self.label) + f" {self.condition}"
        filler += f" COST {self.name}.w" * (cost and bool(self.direction))
        return ARROWS[self.direction].format(filler) if self.direction else f"({filler})"


@dataclass(frozen=True)
class Restricted:
    mode: str
    items: tuple

    def text(self, cost=False):
        return f"({self.mode} {written(self.items, cost)})"


@dataclass(frozen=True)
class Repeat:
    items: tuple
    least: int
    most: object

    def text(self, cost=False):
        bounds = {(0, None): "*", (1, None): "+"}.get(
            (self.least, self.most), f"{{{self.least},{self.most or ''}}}"
        )
        inner = written(self.items, cost)
        return (inner if len(self.items) == 1 else f"({inner})") + bounds


def written(items, cost=False):
    return "".join(item.text(cost) for item in items)


class Matcher:
    """A walk is its vertices, its edges and its variables. An edge's variable lists all that it has been."""

    def __init__(self, model, wanted=1):
        """`wanted` is how many best walks must be among those that an endless WALK is cut down to."""
        self._model, self._wanted, self._steps = model, wanted, 0

    def matches(self, items, bound=None, mode="WALK"):
        for start in self._model.vertices:
            yield from self._walks(items, ((start,), (), bound or {}), ((mode, 0),), False)

    def _walks(self, items, walk, modes, repeating):
        self._steps += 1
        if self._steps > MOST_STEPS:
            raise TooManyError
        if not all(_allowed(mode, walk[0][start:], walk[1][start:]) for mode, start in modes):
            return
        if not items:
            yield walk
            return
        for longer in self._after(items[0], walk, modes, repeating):
            yield from self._walks(items[1:], longer, modes, repeating)

    def _after(self, item, walk, modes, repeating):
        (*_, here), edges, bound = walk
        if isinstance(item, Restricted):
            yield from self._walks(item.items, walk, (*modes, (item.mode, len(edges))), repeating)
        elif isinstance(item, Repeat):
            yield from self._repeated(item, walk, modes, 0, Counter())
        elif not item.direction:
            is_free = repeating or not item.name or bound.get(item.name, here) == here
            fits = is_free and here[0] in VERTEX_LABELS.get(item.label, "ab")
            if fits and (not item.test or item.test(here, bound)):
                yield *walk[:2], bound | {item.name: here}
        else:
            for edge in self._model.edges:
                ways = {"right": [(edge.src, edge.dst)], "left": [(edge.dst, edge.src)]}
                fits = edge.table in EDGE_LABELS.get(item.label, LABELS)
                for near, far in ways.get(item.direction, {*ways["right"], *ways["left"]}):
                    if fits and near == here and (not item.test or item.test(edge, bound)):
                        passed = (*bound.get(item.name, ()), edge)
                        yield (*walk[0], far), (*edges, edge), bound | {item.name: passed}

    def _repeated(self, item, walk, modes, count, visits):
        if count >= item.least:
            # A walk that is in one state too often has enough better ones, which skip a cycle.
            last = walk[1][len(walk[1]) - written(item.items).count("-[") :] if count else ()
            state = walk[0][-1], tuple(edge.w for edge in last) * ("PREV" in written(item.items))
            visits = visits + Counter([state])
            if item.most is None and {mode for mode, _ in modes} == {"WALK"} and visits[state] > self._wanted:
                return
            yield walk
        for longer in self._walks(item.items, walk, modes, True) if count != item.most else ():
            yield from self._repeated(item, longer, modes, count + 1, visits)


def _allowed(mode, vertices, edges):
    repeats = len(vertices) - len(set(vertices))
    return {
        "WALK": True,
        "TRAIL": len(set(edges)) == len(edges),
        "ACYCLIC": not repeats,
        "SIMPLE": not repeats or (repeats == 1 and vertices[0] == vertices[-1]),
    }[mode]
