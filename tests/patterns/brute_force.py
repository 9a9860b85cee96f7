"""Random SQL/PGQ patterns, and the rows that they must give."""

import itertools
import math
import random
from collections import Counter, defaultdict

import sqlgraph as sg
from tests.patterns.model import (
    ARROWS,
    EDGE_LABELS,
    LABELS,
    VERTEX_LABELS,
    Element,
    Matcher,
    Model,
    Repeat,
    Restricted,
    TooManyError,
    written,
)
from tests.support import bag

MODES = ["WALK", "TRAIL", "ACYCLIC", "SIMPLE"]
SELECTORS = {"ANY SHORTEST": 1, "ANY CHEAPEST": 1, "ANY 2": 2, "SHORTEST 3": 3, "CHEAPEST 2": 2}
"""Those that choose, with how many paths they keep."""
_MOST_CHOICES = 300


class Case:
    """A path with a mode and a selector, sometimes joined to a second one."""

    def __init__(self, dice, model, mode, selector):
        self._dice, self._model, self._mode, self._selector = dice, model, mode, selector
        self._names, self._groups = itertools.count(), []
        self._has_inner_modes = dice.random() < 0.3
        self.items = [self._vertex("u")]
        for _ in range(dice.choice([1, 1, 2, 2, 3])):
            self.items += [
                self._repeat() if dice.random() < 0.6 else self._edge(),
                self._vertex(dice.choice(["", "v"])),
            ]
        self.items[-1] = self._vertex(dice.choice("zzzu"))
        self.second = [Element(self.items[-1].name), self._edge()] if dice.random() < 0.25 else []
        self.least_length = dice.choice([0, 0, 2])
        self.unit = dice.choice(["MATCH", "MATCH", "MATCH", "VERTEX", "STEP"])

    def _vertex(self, name):
        dice, n, edges = self._dice, self._model.n, self._model.edges
        options = [("", None)] * 6 + [("{k: 1}", lambda v, _: v[1] == 1)]
        if name.startswith("g"):
            options += [(f"WHERE {name} <> u", lambda v, bound: v != bound["u"])] * 3
        if name:
            options += [
                (f"WHERE {name}.n > 1", lambda v, _: n.get(v, 0) > 1),
                (
                    f"WHERE NOT EXISTS {{ ({name})-[:ab]-(other) WHERE other.n > {name}.n }}",
                    lambda v, _: not any(n.get(o, 0) > n.get(v, 9) for o in _around(edges, v, "ab")),
                ),
            ]
        if name == "u":  # A search of its own takes long.
            options += [
                (
                    f"WHERE EXISTS {{ ({name})-[:aa]-{{2}}(:a {{k: 2}}) }} OR {name} IS LABELED b",
                    lambda v, _: (
                        v[0] == "b"
                        or any(("a", 2) in _around(edges, o, "aa") for o in _around(edges, v, "aa"))
                    ),
                ),
            ]
        return Element(name, dice.choice([*VERTEX_LABELS, *[""] * 8]), *dice.choice(options))

    def _edge(self, is_repeated=False):
        dice, name, n = self._dice, f"e{next(self._names)}", self._model.n
        options = [
            *[("", None)] * 4,
            (f"WHERE {name}.w < 5", lambda e, _: e.w < 5),
            (f"WHERE {name}.w <= u.n", lambda e, bound: e.w <= n.get(bound["u"], -1)),
            (f"WHERE u IS NOT DESTINATION OF {name}", lambda e, bound: e.dst != bound["u"]),
            (f"WHERE {name} IS NOT LABELED ab|ba", lambda e, _: e.table == "aa"),
        ]
        options += [
            (
                f"WHERE PREV({name}.w) IS NULL OR PREV({name}.w) <= {name}.w",
                lambda e, bound: name not in bound or bound[name][-1].w <= e.w,
            ),
            (
                f"WHERE NOT {name}.w <=> PREV({name}.w)",
                lambda e, bound: name not in bound or bound[name][-1].w != e.w,
            ),
        ] * (2 * is_repeated)
        label, direction = dice.choice([*EDGE_LABELS, *[""] * 6]), dice.choice(list(ARROWS))
        return Element(name, label, *dice.choice(options), direction)

    def _repeat(self):
        dice, items = self._dice, [self._edge(True)]
        self._groups.append(items[0].name)
        if dice.random() < 0.35:
            items = [self._vertex(f"g{next(self._names)}"), *items, self._vertex("")]
            items += [self._edge(True)] * (dice.random() < 0.5)
            items = [Restricted(dice.choice(MODES[1:]), tuple(items))] if self._has_inner_modes else items
        least, own_mode = dice.choice([0, 1, 1, 2]), self._has_inner_modes and dice.choice([*MODES[1:], ""])
        can_end = own_mode or self._mode != "WALK" or (self._selector and not self._has_inner_modes)
        most = None if can_end and dice.random() < 0.5 else max(1, least + dice.choice([0, 1, 2]))
        repeat = Repeat(tuple(items), least, most)
        return Restricted(own_mode, (repeat,)) if own_mode else repeat

    def sql(self, graph):
        paths = [f"p = {self._selector} {self._mode} {written(self.items, 'CHEAPEST' in self._selector)}"]
        paths += [written(self.second)] * bool(self.second)
        columns = ["vertices(p) AS vs", "edges(p).uid AS es", "u.n AS n"]
        columns.append(f"{self.second[1].name}.uid AS other" if self.second else "0 AS other")
        columns += [f"struct(sum({name}.w), product({name}.w)) AS {name}" for name in self._groups]
        names, shown = {
            "MATCH": ("", "NODES(p).n AS ns, PATH_FIRST(p).k AS k, LABELS(PATH_LAST(p)) AS labels"),
            "VERTEX": ("(x) IN (p)", "ELEMENT_NUMBER(x), ELEMENT_ID(x), x.n AS xn"),
            "STEP": (
                "(x, s, y) IN (p)",
                "ELEMENT_NUMBER(s), x.n AS xn, s.uid, y.k, x IS SOURCE OF s AS forward",
            ),
        }[self.unit]
        where = f"WHERE path_length(p) >= {self.least_length} AND u.k < 9"
        match = f"MATCH {', '.join(paths)} {where} ONE ROW PER {self.unit} {names}"
        return f"SELECT * FROM GRAPH_TABLE ({graph} {match} COLUMNS ({', '.join(columns)}, {shown}))"

    def choices(self):
        """For each pair of ends, the lists of rows of which the result must have exactly one."""
        by_ends, self._matcher = defaultdict(list), Matcher(self._model, SELECTORS.get(self._selector, 1))
        for walk in self._matcher.matches(self.items, mode=self._mode):
            score = sum(e.w for e in walk[1]) * ("CHEAPEST" in self._selector), len(walk[1])
            by_ends[walk[0][0], walk[0][-1]].append((score, walk))
        return {
            ends: [
                bag(row for walk in walks for row in self._rows(*walk)) for walks in self._selections(scored)
            ]
            for ends, scored in by_ends.items()
        }

    def _selections(self, scored):
        scores = sorted(score for score, _ in scored)
        if self._selector not in SELECTORS:
            return [[walk for score, walk in scored if not self._selector or score == scores[0]]]
        count = min(len(scores), SELECTORS[self._selector])
        sure = [walk for score, walk in scored if score < scores[count - 1]]
        tied = [walk for score, walk in scored if score == scores[count - 1]]
        if math.comb(len(tied), count - len(sure)) > _MOST_CHOICES:
            raise TooManyError
        return [[*sure, *some] for some in itertools.combinations(tied, count - len(sure))]

    def _rows(self, vertices, edges, bound):
        n, weights = self._model.n, [[e.w for e in bound.get(name, ())] for name in self._groups]
        totals = [(sum(each), math.prod(each)) if each else (None, None) for each in weights]
        others = (
            [walk[1][0].uid for walk in self._matcher.matches(self.second, bound)] if self.second else [0]
        )
        steps = [
            (2 * at + 2, n.get(vertices[at]), e.uid, vertices[at + 1][1], e.src == vertices[at])
            for at, e in enumerate(edges)
        ]
        units = {
            "MATCH": [([n.get(v) for v in vertices], vertices[0][1], sorted(LABELS[vertices[-1][0]]))],
            "VERTEX": [(2 * at + 1, v, n.get(v)) for at, v in enumerate(vertices)],
            "STEP": steps or [(None, n.get(vertices[0]), None, None, None)],
        }[self.unit]
        row = vertices, [e.uid for e in edges], n.get(vertices[0])
        return [
            (*row, other, *totals, *unit)
            for other in others
            for unit in units
            if len(edges) >= self.least_length
        ]


def _around(edges, vertex, table):
    return [
        far
        for e in edges
        if e.table == table
        for near, far in ((e.src, e.dst), (e.dst, e.src))
        if near == vertex
    ]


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
