"""From a pattern to its result: the searches in their order, the selectors, and one last query."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sqlgraph.errors import SqlGraphError, listing
from sqlgraph.expressions.queries import Frames, Part
from sqlgraph.patterns.expressions import compiled, conjuncts
from sqlgraph.patterns.graphs.model import struct_sql
from sqlgraph.patterns.join import Join, best
from sqlgraph.patterns.relations import (
    COST,
    EDGE_IDS,
    EDGES,
    LENGTH,
    VERTICES,
    Piece,
    hop_piece,
    restriction,
)
from sqlgraph.patterns.scope import Scope, Sql
from sqlgraph.patterns.search import Search, Task, Trace, outer_reads, summed_cost
from sqlgraph.patterns.shape import Chain, Element, Hop, Repeat, Shape
from sqlgraph.values.schemas import schema_of

_INEXACT = ("<", ">", "!", "NOT")
_NEEDED_BY_MODE = {"WALK": set(), "TRAIL": {EDGE_IDS}, "ACYCLIC": {VERTICES}, "SIMPLE": {VERTICES}}


@dataclass
class _Expressions:
    conditions: list[Sql]
    costs: list[Sql]


class Plan:
    """Constructing one checks the pattern, and starts no job."""

    def __init__(self, scope: Scope, where: range | None, outputs: dict[str, Sql]) -> None:
        self._scope, self._outputs, self._chains = scope, outputs, scope.shape.chains
        self._where = self._conditions([where] if where else [], None)
        self._own = {chain: self._compiled(chain, scope.shape, None) for chain in self._chains}
        self._inner = {repeat: self._compiled(repeat.chain, repeat.inner, repeat) for repeat in scope.repeats}
        self._outside = {
            read for value, inside in self.expressions() if inside is None for read in value.reads
        }
        self._reads = {read for value, _ in self.expressions() for read in value.reads}
        self._selective = [chain for chain in self._chains if chain.path.selector and chain.links]
        for chain in self._chains:
            self._check(chain)
        self._pieces: dict[Hop | Repeat, Piece] = {}
        self._traces: dict[Hop | Repeat, Trace] = {}

    def expressions(self) -> list[tuple[Sql, Repeat | None]]:
        """Each with the quantifier that it stands in."""
        groups = [
            (None, e) for e in (*self._own.values(), _Expressions(self._where, list(self._outputs.values())))
        ]
        return [
            (v, inside) for inside, e in (*groups, *self._inner.items()) for v in (*e.conditions, *e.costs)
        ]

    def query(self) -> list[Part]:
        """Runs the searches."""
        for chain in self._chains:
            for hop in (link for link in chain.links if isinstance(link, Hop)):
                self._pieces[hop], self._traces[hop] = self._hop(hop, self._wants(chain))
        self._search(
            {repeat: (chain, self._task(chain, repeat)) for chain in self._chains for repeat in chain.repeats}
        )
        plain = [chain for chain in self._chains if chain not in self._selective]
        pieces = [
            *map(self._selected, self._selective),
            *(self._pieces[k] for chain in plain for k in chain.links),
        ]
        conditions = [*self._where, *(c for chain in plain for c in self._own[chain].conditions)]
        vertices = [vertex for chain in self._chains for vertex in chain.vertices]
        join = self._join(self._filtered_first(pieces, conditions), vertices, self._chains)
        # Beside a plain column, Spark refuses an aggregate over all matches.
        items = {self._scope.working("row"): Sql([next(iter(join.refs.values())).sql])} | self._outputs
        return join.select(
            items, [*conditions, *(c for chain in plain for c in self._restriction(chain, join))]
        )

    def _compiled(self, chain: Chain, shape: Shape, inside: Repeat | None) -> _Expressions:
        conditions = self._conditions(chain.conditions, inside) + [Sql(["FALSE"])] * shape.is_impossible
        return _Expressions(conditions, [compiled(self._scope, span, inside) for span in chain.costs])

    def _conditions(self, spans: Sequence[range], inside: Repeat | None) -> list[Sql]:
        source = self._scope.host.source
        return [compiled(self._scope, part, inside) for span in spans for part in conjuncts(source, span)]

    def _check(self, chain: Chain) -> None:
        path, source, limit = chain.path, self._scope.host.source, self._scope.host.options.match_max_hops
        costs = [*chain.costs, *(cost for repeat in chain.repeats for cost in repeat.chain.costs)]
        if bool(costs) != (path.selector == "ANY CHEAPEST"):
            problem = "ANY CHEAPEST and COST need each other, as in ANY CHEAPEST (a)-[e COST e.length]->*(b)."
            raise source.error(costs[0].start - 1 if costs else path.at, problem)
        for repeat in chain.repeats:
            with source.placed(repeat.at):
                if repeat.most is None and path.mode == "WALK" and not self._can_prune(chain):
                    raise SqlGraphError(
                        "This quantifier is unbounded, and a cycle would give it endless matches. Give it "
                        "an upper bound, or the path a mode (TRAIL, ACYCLIC, SIMPLE) or a selector (such as "
                        "ANY SHORTEST). A selector serves only if no condition inside the path reads an "
                        "aggregate or the path."
                    )
                if (hops := (repeat.most or repeat.least) * len(repeat.chain.links)) > limit:
                    raise SqlGraphError(
                        f"{hops:,} edges are more than {limit:,}. Raise the option match_max_hops."
                    )
        if chain in self._selective:
            inside = [self._own[chain], *(self._inner[repeat] for repeat in chain.repeats)]
            read = {name for e in inside for value in (*e.conditions, *e.costs) for name in value.variables}
            elsewhere = {n for other in self._chains if other is not chain for n in self._variables(other)}
            if shared := (read - self._variables(chain)) | (self._interior(chain) & elsewhere):
                problem = (
                    f"A path with a selector can share only its two ends, not {listing(sorted(shared))}."
                )
                raise source.error(path.at, f"{problem} Compare them in the WHERE after the pattern.")

    def _variables(self, chain: Chain) -> set[str]:
        elements = [*chain.elements, *(e for repeat in chain.repeats for e in repeat.inner.elements)]
        return {name for e in elements for name in e.names} | {
            n for n, c in self._scope.paths.items() if c is chain
        }

    def _interior(self, chain: Chain) -> set[str]:
        return self._variables(chain) - chain.vertices[0].names - chain.vertices[-1].names

    def _can_prune(self, chain: Chain) -> bool:
        """Whether a best path is always made of best parts."""
        own, scope, first = self._own[chain], self._scope, chain.links[0]
        read = {name for value in (*own.conditions, *own.costs) for name in value.variables}
        if chain.path.selector is None or read & {*scope.groups, *scope.paths}:
            return False
        if chain.path.mode == "WALK":
            return True
        # A best walk of single edges repeats nothing, unless it returns to its start by the edge it left on.
        if len(chain.links) > 1 or not isinstance(first, Repeat) or first.least > 1:
            return False
        hop, *others = first.chain.links
        return not others and isinstance(hop, Hop) and (chain.path.mode, hop.direction) != ("TRAIL", "either")

    def _wants(self, chain: Chain) -> set[str]:
        asked = {field for name, field in self._reads if field and self._scope.paths.get(name) is chain}
        return asked | _NEEDED_BY_MODE[chain.path.mode]

    def _hop(self, hop: Hop, wants: Collection[str]) -> tuple[Piece, Trace]:
        scope, prefix = self._scope, self._scope.new_prefix()
        identified = len(hop.edge.patterns) > 1 or any((name, None) in self._reads for name in hop.edge.names)
        wants = {*wants, *[EDGE_IDS] * identified}
        piece = hop_piece(scope.graph, hop, prefix, scope.fields(hop.edge, self._reads), wants)
        passed = {
            VERTICES: hop.right.ids.id(piece.binds[1][1]),
            EDGE_IDS: prefix + EDGE_IDS,
            EDGES: prefix + EDGES,
        }
        return piece, {name: f"array({value})" for name, value in passed.items()} | {LENGTH: "1", COST: "0D"}

    def _task(self, chain: Chain, repeat: Repeat) -> Task:
        carried = frozenset(read for read in self._outside if self._scope.groups.get(read[0]) is repeat)
        wants, inner = self._wants(chain), self._inner[repeat]
        if "ANY" in (chain.path.selector or "") and (carried or EDGES in wants):
            wants.add(VERTICES)  # Ties go to the least ids.
        hops = [self._hop(hop, wants) for hop in repeat.chain.links if isinstance(hop, Hop)]
        pruning = chain.path.selector if self._can_prune(chain) else None
        return Task(repeat, hops, inner.conditions, inner.costs, wants, carried, chain.path.mode, pruning)

    def _search(self, waiting: dict[Repeat, tuple[Chain, Task]]) -> None:
        """Each time from whichever end of a quantifier the rest of the pattern narrows most."""
        while waiting:
            starts = [
                (r, forward, *self._seeds(waiting[r][1], forward))
                for r in waiting
                for forward in (True, False)
            ]
            repeat, forward, _, seeds = max(starts, key=lambda start: start[2])
            chain, task = waiting.pop(repeat)
            (_, _, is_filtered, _), goals = self._seeds(task, not forward)
            search = Search(self._scope, task, forward, seeds, self._early_conditions(seeds))
            if is_filtered and task.pruning:
                search.aim_at(goals, self._early_conditions(goals))
            found = search.run()
            self._pieces[repeat], self._traces[repeat], ties = found
            self._own[chain].conditions += ties

    def _seeds(self, task: Task, forward: bool) -> tuple[tuple[int, ...], Join]:
        """All that is joined so far to one end and the outer variables, and how promising a start it is."""
        scope, start = self._scope, task.repeat.left if forward else task.repeat.right
        outer = [scope.elements[name] for name, _ in sorted(outer_reads(scope, task), key=str)]
        near, links = self._component([start])
        _, links = self._component([start, *outer])
        join = Join(
            scope, [self._pieces[link] for link in links], [e for e in (start, *outer) if not e.is_edge]
        )
        filters = [c for c in self._early_conditions(join) if c.span and c.variables]
        key = scope.host.source.key
        spans = [condition.span or range(0) for condition in filters]
        is_exact = any(
            key(at) in ("=", "IN") and key(at - 1) not in _INEXACT for span in spans for at in span
        )
        return (near.issuperset(outer), is_exact, bool(filters), bool(links)), join

    def _component(self, starts: Sequence[Element]) -> tuple[set[Element], list[Hop | Repeat]]:
        reached, links = set(starts), list[Hop | Repeat]()

        def elements(link: Hop | Repeat) -> set[Element]:
            return {link.left, link.right, *([link.edge] if isinstance(link, Hop) else [])}

        while more := [link for link in self._pieces if link not in links and elements(link) & reached]:
            links += more
            reached.update(*map(elements, more))
        return reached, links

    def _early_conditions(self, join: Join) -> list[Sql]:
        """Those that a part of the pattern may apply. None may choose among a selector's candidates."""
        late = {name for chain in self._selective for name in self._interior(chain)}
        others = [
            *self._where,
            *(c for k in self._chains if k not in self._selective for c in self._own[k].conditions),
        ]
        early = [c for chain in self._selective for c in self._own[chain].conditions]
        early += [c for c in others if not c.variables & late]
        return [condition for condition in early if condition.variables and join.covers(condition)]

    def _selected(self, chain: Chain) -> Piece:
        scope, own = self._scope, self._own[chain]
        join = self._join([self._pieces[link] for link in chain.links], [], [chain])
        keys = {
            scope.working("first"): join.id(chain.vertices[0]),
            scope.working("last"): join.id(chain.vertices[-1]),
        }
        cost = summed_cost(own.costs, self._trace(chain, join, COST))
        score = {scope.working(COST): cost, scope.working(LENGTH): Sql([self._trace(chain, join, LENGTH)])}
        items = {name: Sql([value]) for name, value in keys.items()} | score | join.raw_columns()
        early = [c for c in self._early_conditions(join) if not any(c is mine for mine in own.conditions)]
        rows = scope.host.query(
            join.select(items, [*own.conditions, *early, *self._restriction(chain, join)])
        )
        chosen = best(rows, schema_of(rows), list(keys), list(score), chain.path.selector == "ALL SHORTEST")
        return join.as_piece(Frames(scope.host.spark).of(chosen).drop(*keys, *score))

    def _join(self, pieces: Sequence[Piece], vertices: Sequence[Element], chains: Sequence[Chain]) -> Join:
        """With the path variables of `chains`."""
        join = Join(self._scope, pieces, vertices)
        for name, chain in self._scope.paths.items():
            if chain in chains:
                fields = [field for field in (LENGTH, VERTICES, EDGES) if (name, field) in self._reads]
                join.values[name] = struct_sql({field: self._trace(chain, join, field) for field in fields})
        return join

    def _filtered_first(self, pieces: Sequence[Piece], conditions: Sequence[Sql]) -> list[Piece]:
        filtered = {
            name for condition in conditions if len(condition.variables) == 1 for name in condition.variables
        }
        return sorted(
            pieces, key=lambda p: not filtered & {*p.values, *(n for e, _ in p.binds for n in e.names)}
        )

    def _trace(self, chain: Chain, join: Join, kind: str) -> str:
        parts = [self._traces[link][kind] for link in chain.links]
        if kind in (LENGTH, COST):
            return " + ".join(parts) or "0"
        first = join.id(chain.vertices[0]) if kind == VERTICES else ""
        return f"concat({', '.join([f'array({first})', *parts])})"

    def _restriction(self, chain: Chain, join: Join) -> list[Sql]:
        if chain.path.mode == "WALK" or not chain.links:
            return []
        return [
            Sql([restriction(chain.path.mode, *(self._trace(chain, join, k) for k in (VERTICES, EDGE_IDS)))])
        ]
