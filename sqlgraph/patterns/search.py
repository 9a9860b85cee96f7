"""Matching one quantifier: extending paths from their seeds, one repeat at a time."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.engines.embedded.translator import Typed
from sqlgraph.engines.interface import Engine, Kept
from sqlgraph.engines.table_job import TableJob, capped
from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.queries import Frame, Frames, Part, Query, Selected, Text
from sqlgraph.expressions.queries import Join as QueryJoin
from sqlgraph.expressions.select import Select
from sqlgraph.expressions.terms import Cast
from sqlgraph.patterns.graphs.model import Ref, struct_sql, text_sql
from sqlgraph.patterns.join import Join, best, groupable
from sqlgraph.patterns.relations import COST, EDGE_IDS, EDGES, LENGTH, VERTICES, Piece, only, restriction
from sqlgraph.patterns.scope import Read, Scope, Sql
from sqlgraph.patterns.shape import Repeat
from sqlgraph.patterns.syntax.tree import Mode, Selector
from sqlgraph.spark.names import name_sql
from sqlgraph.values.comparing import comparable
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.types import nullable

Trace = dict[str, str]
"""What one link adds to its path, as SQL, under the names in relations.py. VERTICES leaves out its first."""

_RAISE = "Narrow the pattern, or raise the option {}."


@dataclass(frozen=True)
class Task:
    repeat: Repeat
    hops: list[tuple[Piece, Trace]]
    conditions: list[Sql]
    costs: list[Sql]
    wants: Collection[str]
    carried: frozenset[Read]
    """What is read of its variables from outside."""
    mode: Mode
    pruning: Selector | None
    """The selector, if it is safe to keep only the best paths from each seed to each vertex."""


def summed_cost(costs: Sequence[Sql], *others: str) -> Sql:
    problem = text_sql("A COST must be a finite number that is not negative, but one is ")
    parts: list[Part] = [" + ".join(others) or "0D"]
    for cost in costs:
        value = ["double(", *cost.parts, ")"]
        parts += [" + CASE WHEN ", *value, " >= 0 AND ", *value, " < double('inf') THEN ", *value]
        parts += [f" ELSE raise_error({problem} || coalesce(string(", *value, "), 'NULL')) END"]
    return Sql(parts, frozenset(read for cost in costs for read in cost.reads))


def variable_columns(scope: Scope, reads: Collection[Read]) -> dict[str, Sql]:
    """The columns that take along just these reads."""
    columns = {}
    for name in sorted({name for name, _ in reads}):
        own = frozenset(read for read in reads if read[0] == name and read[1] is not None)
        fields = {
            f.name: f"{name_sql(name)}.{name_sql(f.name)}" for f in scope.fields(scope.elements[name], own)
        }
        if own:  # Parquet cannot hold an empty struct.
            columns[name] = Sql([struct_sql(fields or {scope.working("nothing"): "0"})], own)
        if (name, None) in reads:
            columns[scope.identity(name)] = Sql([scope.identity(name)], frozenset([(name, None)]))
    return columns


class Search:
    """A path is a row: its seed (`origin` and outer variables), `current`, and what it has passed."""

    def __init__(
        self, scope: Scope, task: Task, forward: bool, seeds: Join, conditions: Sequence[Sql]
    ) -> None:
        self._scope, self._task, self._forward, self._options = scope, task, forward, scope.host.options
        repeat, self._prefix = task.repeat, scope.new_prefix()
        self._start, self._finish = (repeat.left, repeat.right) if forward else (repeat.right, repeat.left)
        self._near, self._far = (repeat.chain.vertices[at] for at in ((0, -1) if forward else (-1, 0)))
        origin, self._ids = seeds.refs[self._start], self._start.ids
        self._origin = Ref(self._name("origin"), origin.table)
        table = only([*self._near.tables, *self._far.tables])
        self._current = Ref(self._name("current"), table if table is origin.table else None)
        self._outer = variable_columns(scope, outer_reads(scope, task))
        self._context = {name: self._name(f"outer{at}") for at, name in enumerate(self._outer)}
        items = {self._origin.sql: Sql([origin.sql])} | {self._context[n]: v for n, v in self._outer.items()}
        rows, self._seed_columns = scope.host.query(seeds.select(items, conditions)), list(items)
        seed = F.expr(f"struct({groupable(schema_of(rows), self._seed_columns)})")
        self._seeds = rows.withColumn("seed", seed).dropDuplicates(["seed"]).drop("seed")
        self._hops, self._conditions = [piece for piece, _ in task.hops], task.conditions
        self._repeats, self._fresh, self._steps = (
            self._name("repeats"),
            self._name("fresh"),
            scope.steps(repeat),
        )

        limit = self._options.match_max_rows
        self._cap = limit, f"The search holds more than {limit:,} paths. {_RAISE.format('match_max_rows')}"
        self._goals: DataFrame | None = None
        self._edges: list[DataFrame] = []

    def aim_at(self, goals: Join, conditions: Sequence[Sql]) -> None:
        """Stop once no better path can be found to any vertex that the far end may be."""
        item = {self._name("goal"): Sql([goals.id(self._finish)])}
        self._goals = self._scope.host.query(goals.select(item, conditions)).distinct()

    def run(self) -> tuple[Piece, Trace, list[Sql]]:
        """The paths, and the conditions that join them back to the outer variables."""
        host, trial = self._scope.host, self._extended(self._empty_paths(Frame(self._seeds)), self._hops)
        rows = Frames(host.spark).of(trial).limit(0)
        self._schema = schema_of(rows)
        self._apply_edge_conditions()
        inputs = [capped(self._seeds, *self._cap), *([] if self._goals is None else [self._goals])]
        job = TableJob(
            host.spark,
            self._options,
            "MATCH",
            self._task.repeat.most,
            self._edges,
            inputs,
            self._step_expressions,
            self._schema[self._current.sql].dataType,
        )
        if host.is_rehearsal:
            self._scope.engines.append(job.foreseen)
        else:
            rows = job.result(self._found)
        groups = {
            name: f"{self._steps}.{name_sql(name)}" for name, field in self._task.carried if field == ""
        }
        groups |= {n: self._steps for n, _ in self._task.carried if n not in groups}
        binds = [(self._start, self._origin), (self._finish, self._current)]
        vertices = self._name(VERTICES)
        trace = {name: self._name(name) for name in (COST, EDGE_IDS, EDGES)}
        trace |= {
            LENGTH: f"{self._repeats} * {len(self._hops)}",
            VERTICES: f"slice({vertices}, 2, size({vertices}))",
        }
        marker = self._name("paths")
        ties = [self._tie(self._context[n], value, marker) for n, value in self._outer.items()]
        return Piece([rows], rows.columns, binds, groups | {marker: "TRUE"}), trace, ties

    def _tie(self, column: str, value: Sql, marker: str) -> Sql:
        kind, (text,) = schema_of(self._seeds)[column].dataType, value.parts
        return Sql(
            [f"{comparable(column, kind)} <=> {comparable(str(text), kind)}"], value.reads | {(marker, "")}
        )

    def _step_expressions(self) -> list[Typed]:
        """Each condition and cost that is left to the search, and then a whole step with Spark's types."""
        host, paths = self._scope.host, self._empty_paths(Frame(self._seeds))
        join, names = self._join(paths, self._hops), self._schema.names
        values = [(host.source.written(v.span), v) for v in (*self._conditions, *self._task.costs) if v.span]
        typed = [
            Typed(repr(text), None, host.text(join.select({"value": v}, [])), text) for text, v in values
        ]
        whole = self._extended(paths, self._hops).select(f"struct({', '.join(names)}) AS path")
        return [*typed, Typed("the pattern", nullable(self._schema), whole)]

    def _found(self, engine: Engine, edges: Sequence[Kept], inputs: Sequence[Kept]) -> Query:
        repeat, pruning, progress = self._task.repeat, self._task.pruning, engine.progress
        hops = [replace(piece, parts=[rows]) for piece, rows in zip(self._hops, edges, strict=True)]
        seeds, *goals = inputs
        done: list[Kept] = []
        paths = self._kept(engine, self._flagged(self._typed(self._empty_paths(seeds)), True), done, [])
        while paths.marked_rows and progress.steps != repeat.most:
            count, enough = progress.steps + 1, progress.steps >= repeat.least
            longer = self._flagged(self._extended(paths.marked, hops), True)
            if pruning is not None:
                longer = self._best(longer.union(self._flagged(paths, False)) if enough else longer, pruning)
            done += [paths] if enough and pruning is None else []
            paths = self._kept(engine, longer, done, [] if paths in done else [paths])
            if paths.marked_rows and count * len(hops) > (limit := self._options.match_max_hops):
                raise SqlGraphError(f"Paths go on past {limit:,} edges. {_RAISE.format('match_max_hops')}")
            engine.report(paths.marked_rows)
            if goals and count >= repeat.least and self._is_settled(engine, paths, seeds.rows, goals[0]):
                break
        found = self._typed(paths.union(*done)).where(f"{self._repeats} >= {repeat.least}")
        return self._arrived(found, goals[0]) if goals else found

    def _flagged(self, paths: Query, are_fresh: bool) -> Query:
        return paths.select(*self._schema.names, {self._fresh: str(are_fresh)})

    def _best(self, paths: Query, selector: Selector) -> Query:
        """Only fresh paths can tie, since the others have fewer repeats and were chosen among already."""
        keys, score = [*self._seed_columns, self._current.sql], [self._name(COST), self._repeats]
        schema = T.StructType([*self._schema, T.StructField(self._fresh, T.BooleanType())])
        return best(paths, schema, keys, score, "ALL" in selector, may_tie=self._fresh)

    def _is_settled(self, engine: Engine, paths: Kept, seeds: int, goals: Kept) -> bool:
        if paths.rows < seeds * goals.rows:
            return False
        keys = groupable(self._schema, [*self._seed_columns, self._current.sql])
        costs: list[Part] = [
            f"SELECT min({self._name(COST)}) AS cost FROM ",
            self._arrived(paths, goals),
            f" GROUP BY {keys}",
        ]
        ((pairs, dearest),) = engine.rows(Text(["SELECT count(*), max(cost) FROM (", *costs, ")"]))
        return bool(pairs == seeds * goals.rows and (dearest or 0) <= (paths.metrics["cheapest"] or 0))

    def _arrived(self, paths: Query, goals: Kept) -> Query:
        is_goal = f"{self._ids.id(self._current)} = {self._name('goal')}"
        return Selected(paths, Select(), [QueryJoin(goals, "left_semi", is_goal)])

    def _kept(self, engine: Engine, rows: Query, done: Sequence[Kept], replacing: Sequence[Kept]) -> Kept:
        (limit, problem), is_fresh = self._cap, self._fresh
        metrics = {"cheapest": f"min({self._name(COST)}) FILTER (WHERE {is_fresh})"}
        kept = engine.keep(engine.capped(rows, limit, problem), is_fresh, metrics, replacing)
        if kept.rows + sum(earlier.rows for earlier in done) > limit:
            raise SqlGraphError(problem)
        return kept

    def _apply_edge_conditions(self) -> None:
        """Those that need no path. Spark applies them as it reads the edges, once."""
        for at, piece in enumerate(self._hops):
            join = Join(self._scope, [piece])
            covered = [condition for condition in self._conditions if join.covers(condition)]
            self._edges.append(rows := self._scope.host.query(join.select(join.raw_columns(), covered)))
            self._hops[at] = join.as_piece(rows)
            self._conditions = [c for c in self._conditions if not any(c is applied for applied in covered)]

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
            self._name(COST): "0D",
        }
        first = {VERTICES: self._ids.id(self._origin), EDGE_IDS: "", EDGES: ""}
        values |= {self._name(name): f"array({first[name]})" for name in first if name in self._task.wants}
        values |= {self._steps: "array()"} if self._task.carried else {}
        return seeds.select("*", values)

    def _extended(self, paths: Query, hops: Sequence[Piece]) -> Query:
        task, name, join = self._task, self._name, self._join(paths, hops)
        items = {column: Sql([column]) for column in self._seed_columns}
        items[self._current.sql] = Sql([self._as_current(join.refs[self._far])])
        items[self._repeats] = Sql([f"{self._repeats} + 1"])
        items[name(COST)] = summed_cost(task.costs, name(COST))
        vertices = task.repeat.chain.vertices[1:] if self._forward else task.repeat.chain.vertices[:-1]
        added = {VERTICES: [f"array({join.id(vertex)})" for vertex in vertices]}
        added |= {kind: [trace[kind] for _, trace in task.hops] for kind in (EDGE_IDS, EDGES)}
        items |= {name(k): self._grown(name(k), [", ".join(added[k])]) for k in added if k in task.wants}
        if task.carried:
            fields = [
                [*v.parts, f" AS {name_sql(n)}"]
                for n, v in variable_columns(self._scope, task.carried).items()
            ]
            step = ["array(struct(", *[part for field in fields for part in (", ", *field)][1:], "))"]
            items[self._steps] = Sql(self._grown(self._steps, step).parts, task.carried)
        longer = self._scope.host.text(join.select(items, self._conditions))
        return (
            longer
            if task.mode == "WALK"
            else longer.where(restriction(task.mode, name(VERTICES), name(EDGE_IDS)))
        )

    def _grown(self, column: str, arrays: Sequence[Part]) -> Sql:
        return Sql(
            [f"concat({column}, ", *arrays, ")"] if self._forward else ["concat(", *arrays, f", {column})"]
        )

    def _as_current(self, ref: Ref) -> str:
        return self._ids.id(ref) if self._current.table is None else self._ids.key(ref, self._current.table)

    def _name(self, column: str) -> str:
        return self._prefix + column


def outer_reads(scope: Scope, task: Task) -> set[Read]:
    reads = {read for value in (*task.conditions, *task.costs) for read in value.reads}
    return {read for read in reads if scope.groups.get(read[0]) is not task.repeat}
