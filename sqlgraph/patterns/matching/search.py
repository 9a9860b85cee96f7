"""Matching one quantifier: extending paths from their seeds, one repeat at a time."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.engines.embedded.engine import EmbeddedEngine
from sqlgraph.engines.embedded.translator import Typed
from sqlgraph.engines.interface import Engine, Kept
from sqlgraph.engines.table_job import TableJob, capped
from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.queries import Frame, Frames, Part, Query, Selected, Text
from sqlgraph.expressions.queries import Join as QueryJoin
from sqlgraph.expressions.select import Select
from sqlgraph.expressions.terms import Cast
from sqlgraph.patterns.compiling.scope import Scope
from sqlgraph.patterns.compiling.shape import Element, Hop, Repeat
from sqlgraph.patterns.compiling.sql import Read, Sql, composed, reads_of, separated
from sqlgraph.patterns.compiling.variables import EDGE_IDS, EDGES, LENGTH, NODES, VERTICES, ElementVariable
from sqlgraph.patterns.graphs.model import Ref, struct_sql
from sqlgraph.patterns.matching.costs import summed_cost
from sqlgraph.patterns.matching.growth import REMEDY, Growth, too_many
from sqlgraph.patterns.matching.join import Join
from sqlgraph.patterns.matching.pattern import Expressions
from sqlgraph.patterns.matching.ranking import best, groupable
from sqlgraph.patterns.matching.relations import COST, Piece, Trace, only
from sqlgraph.patterns.matching.traces import Traces, may_pass, restrictions
from sqlgraph.patterns.matching.walk import Walk
from sqlgraph.patterns.matching.wanted import Wanted
from sqlgraph.patterns.syntax.tree import Mode, Selector
from sqlgraph.spark.names import name_sql
from sqlgraph.values.comparing import comparable
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.sql_text import cast
from sqlgraph.values.types import nullable

_LIMIT_OVER_MANY = 200
"""Fewer paths than the limit divided by this travel to Spark faster than the unwanted ones are found."""


@dataclass(frozen=True)
class Task:
    repeat: Repeat
    hops: dict[Hop, tuple[Piece, Trace]]
    expressions: Expressions
    wants: Collection[str]
    """The fields of a path that the search carries."""
    gives: Collection[str]
    """Those that are read after it, and perhaps COST."""
    carried: frozenset[Read]
    """What is read of its variables from outside."""
    modes: list[Mode]
    selector: Selector | None
    """If it is safe to give only the best paths from each seed to each vertex."""
    can_prune: bool
    """Whether that is safe at every step."""
    cost_type: T.DataType

    @property
    def pruning(self) -> Selector | None:
        return self.selector if self.can_prune else None

    @property
    def outer_reads(self) -> set[Read]:
        own = {*self.expressions.previous, *(name for e in self.repeat.inner.elements for name in e.names)}
        return {read for read in reads_of(self.expressions) if read[0] not in own}


class Search:
    """A path is a row: its seed (`origin` and outer variables), `current`, and what it has passed."""

    def __init__(self, task: Task, forward: bool, seeds: Join, conditions: Sequence[Sql]) -> None:
        self._scope = scope = task.expressions.scope
        self._task, self._forward, self._host = task, forward, scope.context.host
        repeat, self._prefix, self._options = task.repeat, scope.context.new_prefix(), self._host.options
        self.start, self.finish = (repeat.left, repeat.right) if forward else (repeat.right, repeat.left)
        self._near, self._far = (repeat.chain.vertices[at] for at in ((0, -1) if forward else (-1, 0)))
        origin, self._ids = seeds.refs[self.start], self.start.ids
        self._origin = Ref(self._name("origin"), origin.table)
        table = only([*self._near.tables, *self._far.tables])
        self._current = Ref(self._name("current"), table if table is origin.table else None)
        self._outer = _narrowed_columns(scope, task.outer_reads)
        self._context = {name: self._name(f"outer{at}") for at, name in enumerate(self._outer)}
        items = {self._origin.sql: Sql([origin.sql])} | {self._context[n]: v for n, v in self._outer.items()}
        rows, self._seed_columns = self._host.query(seeds.select(items, conditions)), list(items)
        seed = F.expr(f"struct({groupable(schema_of(rows), self._seed_columns)})")
        self._seeds = rows.withColumn("seed", seed).dropDuplicates(["seed"]).drop("seed")
        self._hops, self._conditions = [piece for piece, _ in task.hops.values()], task.expressions.conditions
        self._repeats, self._fresh, self._steps = map(self._name, ["repeats", "fresh", "steps"])
        self._is_closed = self._ids.equal(self._origin, self._current)
        self._goals: DataFrame | None = None
        self._edges: list[DataFrame] = []

    def aim_at(self, goals: Join, conditions: Sequence[Sql]) -> None:
        """Stop once no better path can be found to any vertex that the far end may be."""
        item = {self._name("goal"): Sql([goals.id(self.finish)])}
        self._goals = self._host.query(goals.select(item, conditions)).distinct()

    def run(self, wanted: Wanted) -> tuple[Piece, Trace, list[Sql]]:
        """The paths, and the conditions that join them back to the outer variables."""
        self._apply_edge_conditions()
        host, trial = self._host, self._extended(self._empty_paths(Frame(self._seeds)), self._hops)
        rows, limit = Frames(host.spark).of(trial).limit(0), self._options.match_max_rows
        self._schema, self._scope.context.starts_jobs = schema_of(rows), True
        unread = {self._name(name) for name in (COST, *self._task.wants) if name not in self._task.gives}
        self._given = [name for name in self._schema.names if name not in unread]
        inputs = [
            capped(self._seeds, limit, too_many(limit)),
            *([] if self._goals is None else [self._goals]),
        ]
        job = TableJob(
            host.spark,
            self._options,
            "MATCH",
            self._task.repeat.most,
            self._edges,
            inputs,
            self._step_expressions,
            self._schema[self._current.sql].dataType,
            any(isinstance(self._schema[name].dataType, T.ArrayType) for name in self._given),
        )
        if host.is_rehearsal:
            self._scope.context.engines.append(job.foreseen)
            rows = rows.select(*self._given)
        else:
            rows = job.result(partial(self._found, wanted))
            self._scope.context.results.append(rows)
        vertices = self._name(VERTICES)
        trace = {name: self._name(name) for name in (COST, EDGE_IDS, EDGES, NODES)}
        trace |= {
            LENGTH: f"{self._repeats} * {len(self._hops)}",
            VERTICES: f"slice({vertices}, 2, size({vertices}))",
        }
        marker, piece = self._name("paths"), self._piece(rows, self._given)
        ties = [self._tie(self._context[n], value, marker) for n, value in self._outer.items()]
        return replace(piece, values=piece.values | {marker: "TRUE"}), trace, ties

    def _piece(self, paths: Part, columns: list[str]) -> Piece:
        groups = {name: f"{self._steps}.{name_sql(name)}" for name in self._scope.columns(self._task.carried)}
        return Piece([paths], columns, [(self.start, self._origin), (self.finish, self._current)], groups)

    def _tie(self, column: str, value: Sql, marker: str) -> Sql:
        kind, (text,) = schema_of(self._seeds)[column].dataType, value.parts
        return Sql(
            [f"{comparable(column, kind)} <=> {comparable(str(text), kind)}"], value.reads | {(marker, "")}
        )

    @property
    def _in_each_step(self) -> Expressions:
        return replace(self._task.expressions, conditions=self._conditions)

    def _step_expressions(self) -> list[Typed]:
        """Each condition and cost that is left to the search, and then a whole step with Spark's types."""
        host, paths = self._host, self._empty_paths(Frame(self._seeds))
        join, names = self._join(paths, self._hops), self._schema.names
        values = [(host.source.written(v.span), v) for v in self._in_each_step if v.span]
        typed = [
            Typed(repr(text), None, host.text(join.select({"value": v}, [])), text) for text, v in values
        ]
        whole = self._extended(paths, self._hops).select(f"struct({', '.join(names)}) AS path")
        return [*typed, Typed("the pattern", nullable(self._schema), whole)]

    def _found(self, wanted: Wanted, engine: Engine, edges: Sequence[Kept], inputs: Sequence[Kept]) -> Query:
        repeat, pruning, progress = self._task.repeat, self._task.pruning, engine.progress
        hops = [replace(piece, parts=[rows]) for piece, rows in zip(self._hops, edges, strict=True)]
        seeds, goals = inputs[0], inputs[1] if len(inputs) > 1 else None
        walk = self._walk(engine, hops, sum(rows.rows for rows in edges), goals)
        growth, done = Growth(walk, self._options), list[Query]()
        metrics = {"cheapest": f"min({self._name(COST)}) FILTER (WHERE {self._fresh})", "size": walk.size}

        def kept(rows: Query, repeats: int, replacing: Sequence[Kept]) -> Kept:
            made = engine.keep(growth.capped(rows, repeats), self._fresh, metrics, replacing)
            growth.check(made, repeats)
            return made

        def is_many(size: float) -> bool:
            return (
                isinstance(engine, EmbeddedEngine) and size > self._options.match_max_rows // _LIMIT_OVER_MANY
            )

        def narrowed(rows: Query) -> Query:
            assert isinstance(engine, EmbeddedEngine)
            piece = self._piece(rows, [*self._schema.names, self._fresh])
            return wanted.among(self._closed_if_a_ring(rows), piece, engine.can_translate)

        paths = kept(self._flagged(self._typed(self._empty_paths(seeds)), True), 0, [])
        while paths.marked_rows and progress.steps != repeat.most:
            count, enough = progress.steps + 1, progress.steps >= repeat.least
            replacing = [paths]
            if enough and pruning is None:
                growth.finished += paths.metrics["size"]
                fewer = narrowed(paths) if is_many(growth.finished) else paths
                done.append(paths if fewer is paths else engine.keep(fewer))
                replacing *= fewer is not paths
            growth.check_ahead(paths, count)
            longer = self._flagged(self._extended(paths.marked, hops), True)
            longer = self._closed_if_a_ring(longer) if count == repeat.most else longer
            if pruning is not None:
                longer = self._best(longer.union(self._flagged(paths, False)) if enough else longer, pruning)
            paths = kept(longer, count, replacing)
            if paths.marked_rows and count * len(hops) > (limit := self._options.match_max_hops):
                raise SqlGraphError(f"Paths go on past {limit:,} edges. {REMEDY.format('match_max_hops')}")
            engine.report(paths.marked_rows)
            if goals and count >= repeat.least and self._is_settled(engine, paths, seeds.rows, goals):
                break
        found = paths.union(*done).where(f"{self._repeats} >= {repeat.least}")
        found = self._arrived(found, goals) if goals else found
        if not is_many(growth.finished + paths.rows):
            found = self._closed_if_a_ring(found)
        elif pruning is None and self._task.selector is not None:
            found = self._best(narrowed(found), self._task.selector, is_last=True)
        else:
            found = narrowed(found)
        return self._typed(found).select(*self._given)

    def _closed_if_a_ring(self, paths: Query) -> Query:
        return paths.where(self._is_closed) if self.start is self.finish else paths

    def _walk(self, engine: Engine, hops: Sequence[Piece], edges: int, goals: Kept | None) -> Walk:
        task, chain, ends = self._task, self._task.repeat.chain, list[Query]()
        for hop, piece in zip(task.hops, hops, strict=True):
            ids = [Join(self._scope, [piece]).id(end) for end in (hop.left, hop.right)]
            near, far = ids if self._forward else reversed(ids)
            ends.append(Text([f"SELECT {near} AS near, {far} AS far FROM ", *piece.parts]))

        def moved(paths: Query, columns: Sequence[str]) -> Query:
            join = self._join(paths, hops)
            return self._step(join, self._state(join) | {name: Sql([name]) for name in columns}, [])

        return Walk(
            engine=engine,
            schema=self._schema,
            seed=self._seed_columns,
            current=self._current.sql,
            previous=list(task.expressions.previous),
            repeats=self._repeats,
            current_id=self._ids.id(self._current),
            is_closed=self._is_closed,
            hops=ends if self._forward else ends[::-1],
            edges=edges,
            started=lambda seeds: self._typed(self._empty_paths(seeds)),
            moved=moved,
            extended=lambda paths: self._extended(paths, hops),
            goals=goals,
            arrived=self._arrived,
            least=task.repeat.least,
            most=task.repeat.most,
            pruning=task.pruning,
            has_mode=bool(task.modes),
            has_conditions=bool(self._conditions or chain.modes)
            or len(set(chain.elements)) < len(chain.elements),
            has_arrays=bool(task.carried or {VERTICES, EDGE_IDS, EDGES, NODES} & set(task.wants)),
            is_ring=self.start is self.finish,
        )

    def _flagged(self, paths: Query, are_fresh: bool) -> Query:
        return paths.select(*self._schema.names, {self._fresh: str(are_fresh)})

    def _best(self, paths: Query, selector: Selector, *, is_last: bool = False) -> Query:
        """Paths that differ in what PREV remembers may go on differently, so they compete only at the end."""
        keys = [*self._seed_columns, self._current.sql, *([] if is_last else self._task.expressions.previous)]
        schema = T.StructType([*self._schema, T.StructField(self._fresh, T.BooleanType())])
        # Older paths have fewer repeats than fresh ones, so they tie only with each other.
        may_tie = self._fresh if selector.count == 1 and not is_last else "TRUE"
        return best([paths], schema, keys, [self._name(COST), self._repeats], selector.count, may_tie)

    def _is_settled(self, engine: Engine, paths: Kept, seeds: int, goals: Kept) -> bool:
        """Whether each pair of ends has its paths, and every path that can still grow is as dear as those."""
        each = int((self._task.pruning and self._task.pruning.count) or 1)
        if paths.rows < (wanted := seeds * goals.rows * each):
            return False
        keys, cost = [*self._seed_columns, self._current.sql], self._name(COST)
        schema = T.StructType([self._schema[name] for name in (*keys, cost)])
        cheapest = best([self._arrived(paths, goals).select(*schema.names)], schema, keys, [cost], each)
        ((found, dearest),) = engine.rows(cheapest.totals({"paths": "count(*)", "dearest": f"max({cost})"}))
        return bool(found == wanted and (dearest or 0) <= (paths.metrics["cheapest"] or 0))

    def _arrived(self, paths: Query, goals: Kept) -> Query:
        is_goal = f"{self._ids.id(self._current)} = {self._name('goal')}"
        return Selected(paths, Select(), [QueryJoin(goals, "left_semi", is_goal)])

    def _apply_edge_conditions(self) -> None:
        """Those that need no path. Spark applies them as it reads the edges, once."""
        for at, piece in enumerate(self._hops):
            join = Join(self._scope, [piece])
            covered = [condition for condition in self._conditions if join.covers(condition)]
            self._edges.append(rows := self._host.query(join.select(join.raw_columns(), covered)))
            self._hops[at] = join.as_piece([rows])
            self._conditions = [c for c in self._conditions if not any(c is applied for applied in covered)]
        for value in self._in_each_step:
            if value.lookups and value.span:
                raise self._host.source.error(
                    value.span.start,
                    "sqlgraph does not support this EXISTS inside a quantifier. One with a quantifier or a "
                    "selector of its own must stand in a condition on one edge and its two ends.",
                )

    def _typed(self, paths: Query) -> Query:
        return paths.select(
            {field.name: Cast(field.name, nullable(field.dataType)) for field in self._schema}
        )

    def _join(self, paths: Query, hops: Sequence[Piece]) -> Join:
        return Join(self._scope, [Piece([paths], [], [(self._near, self._current)], self._context), *hops])

    def _empty_paths(self, seeds: Query) -> Query:
        values = {
            self._current.sql: self._as_current(self._origin),
            self._repeats: "0",
            self._name(COST): cast("0", self._task.cost_type),
        }
        first = {VERTICES: self._ids.id(self._origin), EDGE_IDS: "", EDGES: "", NODES: ""}
        values |= {self._name(name): f"array({first[name]})" for name in first if name in self._task.wants}
        values |= {self._steps: "array()"} if self._task.carried else {}
        for name in self._task.expressions.previous:
            values |= self._scope.variables[name].sample([])
        return seeds.select("*", values)

    def _state(self, join: Join) -> dict[str, Sql]:
        """Where a path is after one more repeat."""
        items = {column: Sql([column]) for column in self._seed_columns}
        items[self._current.sql] = Sql([self._as_current(join.refs[self._far])])
        return items | {self._repeats: Sql([f"{self._repeats} + 1"])}

    def _step(self, join: Join, items: dict[str, Sql], modes: Sequence[Sql]) -> Query:
        task = self._task
        traces: Traces = {hop: trace for hop, (_, trace) in task.hops.items()}
        conditions = [*self._conditions, *restrictions(task.repeat.chain, join, traces), *modes]
        return self._host.text(join.select(items | task.expressions.previous, conditions))

    def _extended(self, paths: Query, hops: Sequence[Piece]) -> Query:
        task, name, join = self._task, self._name, self._join(paths, hops)
        items = self._state(join)
        items[name(COST)] = summed_cost(task.cost_type, task.expressions.costs, [name(COST)])
        vertices = task.repeat.chain.vertices[1:] if self._forward else task.repeat.chain.vertices[:-1]
        added = {VERTICES: [f"array({join.id(vertex)})" for vertex in vertices]}
        added |= {
            k: [trace[k] for _, trace in task.hops.values()]
            for k in (EDGE_IDS, EDGES, NODES)
            if k in task.wants
        }
        items |= {name(k): self._grown(name(k), Sql([", ".join(added[k])])) for k in added if k in task.wants}
        if task.carried:
            columns = _narrowed_columns(self._scope, task.carried).items()
            fields = separated(", ", (composed(value, f" AS {name_sql(n)}") for n, value in columns))
            items[self._steps] = self._grown(self._steps, composed("array(struct(", fields, "))"))
        in_order = vertices if self._forward else vertices[::-1]
        return self._step(
            join, items, [test for mode in task.modes for test in self._obeys(mode, join, in_order)]
        )

    def _obeys(self, mode: Mode, join: Join, vertices: Sequence[Element]) -> list[Sql]:
        """Whether a path that obeys the mode still does after a repeat through these vertices."""
        if mode == "TRAIL":
            return may_pass(self._name(EDGE_IDS), [join.id(hop.edge) for hop in self._task.hops])
        passed, added = self._name(VERTICES), [join.id(vertex) for vertex in vertices]
        if mode == "ACYCLIC":
            return may_pass(passed, added)
        is_open = Sql([f"({self._repeats} = 0 OR NOT {self._is_closed})"])
        return [is_open, *may_pass(passed, added, self._ids.id(self._origin))]

    def _grown(self, column: str, arrays: Sql) -> Sql:
        return composed(
            "concat(", *((column, ", ", arrays) if self._forward else (arrays, ", ", column)), ")"
        )

    def _as_current(self, ref: Ref) -> str:
        return self._ids.id(ref) if self._current.table is None else self._ids.key(ref, self._current.table)

    def _name(self, column: str) -> str:
        return self._prefix + column


def _narrowed_columns(scope: Scope, reads: Collection[Read]) -> dict[str, Sql]:
    """The columns that take along these reads, and no other property."""
    columns = scope.columns(reads)
    for name, whole in columns.items():
        variable = scope.variables.get(name)
        if isinstance(variable, ElementVariable) and variable.along is None:
            read = variable.element.fields_among({field for _, field in whole.reads})
            fields = {f.name: f"{name_sql(name)}.{name_sql(f.name)}" for f in read}
            # Parquet cannot hold an empty struct.
            columns[name] = replace(whole, parts=[struct_sql(fields or {"nothing": "0"})])
    return columns
