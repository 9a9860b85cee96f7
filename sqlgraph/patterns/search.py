"""Matching one quantifier: extending paths from their seeds, one repeat at a time."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from sqlgraph.engines.progress import Progress
from sqlgraph.errors import SqlGraphError
from sqlgraph.patterns.graphs.model import Ref, struct_sql, text_sql
from sqlgraph.patterns.join import Join, best, groupable
from sqlgraph.patterns.relations import COST, EDGE_IDS, EDGES, LENGTH, VERTICES, Piece, only, restriction
from sqlgraph.patterns.scope import Read, Scope, Sql
from sqlgraph.patterns.shape import Repeat
from sqlgraph.patterns.syntax.tree import Mode, Selector
from sqlgraph.spark.names import name_sql
from sqlgraph.spark.templates import Part
from sqlgraph.storage.stored import Stored
from sqlgraph.storage.workspace import Workspace
from sqlgraph.values.comparing import comparable
from sqlgraph.values.schemas import schema_of

Trace = dict[str, str]
"""What one link adds to its path, as SQL, under the names in relations.py. VERTICES leaves out its first."""

_ROW_IN_PARTITION = (1 << 33) - 1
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
        seed = F.struct(*groupable(rows, self._seed_columns))
        self._seeds = rows.withColumn("seed", seed).dropDuplicates(["seed"]).drop("seed")
        self._hops, self._conditions = [piece for piece, _ in task.hops], task.conditions
        self._repeats, self._steps = self._name("repeats"), scope.steps(repeat)

        self._goals: DataFrame | None = None

    def aim_at(self, goals: Join, conditions: Sequence[Sql]) -> None:
        """Stop once no better path can be found to any vertex that the far end may be."""
        item = {self._name("goal"): Sql([goals.id(self._finish)])}
        self._goals = self._scope.host.query(goals.select(item, conditions)).distinct()

    def run(self) -> tuple[Piece, Trace, list[Sql]]:
        """The paths, and the conditions that join them back to the outer variables."""
        rows = self._extended(self._empty_paths(self._seeds)).limit(0)
        if not self._scope.host.is_rehearsal:
            with Workspace(self._seeds.sparkSession, self._options, "MATCH") as work:
                rows = work.result(reduce(lambda one, other: one.union(other), [rows, *self._found(work)]))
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

    def _found(self, work: Workspace) -> list[DataFrame]:
        repeat, pruning = self._task.repeat, self._task.pruning
        self._read_edges_once(work)
        paths = self._kept(work, self._seeds, [], 0)
        paths.df = self._empty_paths(paths.df)
        done: list[Stored] = []
        seeds, goals = paths.rows, None if self._goals is None else work.checkpoint(self._goals)
        with Progress(self._options, "MATCH", repeat.most) as progress:
            while paths.metrics.get("fresh", paths.rows) and progress.steps != repeat.most:
                count, enough = progress.steps, progress.steps >= repeat.least
                fresh = paths.df.where(F.col(self._repeats) == count)
                longer = self._extended(work.lookup(fresh, paths.bytes))
                if pruning is not None:
                    keys, score = [*self._seed_columns, self._current.sql], [self._name(COST), self._repeats]
                    longer = best(longer.union(paths.df) if enough else longer, keys, score, "ALL" in pruning)
                done += [paths] if enough and pruning is None else []
                previous, paths = paths, self._kept(work, longer, done, count + 1)
                if previous not in done:
                    work.release(previous)
                if paths.metrics["fresh"] and (count + 1) * len(self._hops) > self._options.match_max_hops:
                    limit = self._options.match_max_hops
                    raise SqlGraphError(
                        f"Paths go on past {limit:,} edges. {_RAISE.format('match_max_hops')}"
                    )
                progress.step(paths.metrics["fresh"])
                if goals and count + 1 >= repeat.least and self._is_settled(work, paths, seeds, goals):
                    break
        return [stored.df.where(F.col(self._repeats) >= repeat.least) for stored in (*done, paths)]

    def _is_settled(self, work: Workspace, paths: Stored, seeds: int, goals: Stored) -> bool:
        if paths.rows < seeds * goals.rows:
            return False
        is_goal = F.expr(f"{self._ids.id(self._current)} = {self._name('goal')}")
        arrived = paths.df.join(work.lookup(goals.df, goals.bytes), is_goal, "left_semi")
        costs = arrived.groupBy(*groupable(arrived, self._seed_columns), self._current.sql).agg(
            F.min(self._name(COST)).alias("cost")
        )
        pairs, dearest = costs.agg(F.count("*"), F.max("cost")).collect()[0]
        return bool(pairs == seeds * goals.rows and (dearest or 0) <= (paths.metrics["cheapest"] or 0))

    def _kept(self, work: Workspace, rows: DataFrame, done: Sequence[Stored], count: int) -> Stored:
        limit = self._options.match_max_rows
        problem = f"The search holds more than {limit:,} paths. {_RAISE.format('match_max_rows')}"
        # A task that is past the limit on its own stops there, instead of filling the disk first.
        within = F.monotonically_increasing_id().bitwiseAND(_ROW_IN_PARTITION) < limit
        guarded = rows.where(F.assert_true(within, problem).isNull())
        metrics = {
            "fresh": F.expr(f"count_if({self._repeats} = {count})"),
            "cheapest": F.expr(f"min({self._name(COST)}) FILTER (WHERE {self._repeats} = {count})"),
        }
        stored = work.checkpoint(guarded, metrics if count else {})
        if stored.rows + sum(earlier.rows for earlier in done) > limit:
            raise SqlGraphError(problem)
        return stored

    def _read_edges_once(self, work: Workspace) -> None:
        """With the conditions applied that need no path."""
        for at, piece in enumerate(self._hops):
            join = Join(self._scope, [piece])
            covered = [condition for condition in self._conditions if join.covers(condition)]
            rows = work.checkpoint(self._scope.host.query(join.select(join.raw_columns(), covered)))
            self._hops[at] = join.as_piece(rows.df)
            self._conditions = [c for c in self._conditions if not any(c is applied for applied in covered)]

    def _empty_paths(self, seeds: DataFrame) -> DataFrame:
        values = {
            self._current.sql: self._as_current(self._origin),
            self._repeats: "0",
            self._name(COST): "0D",
        }
        first = {VERTICES: self._ids.id(self._origin), EDGE_IDS: "", EDGES: ""}
        values |= {self._name(name): f"array({first[name]})" for name in first if name in self._task.wants}
        values |= {self._steps: "array()"} if self._task.carried else {}
        return seeds.selectExpr("*", *(f"{value} AS {name}" for name, value in values.items()))

    def _extended(self, paths: DataFrame) -> DataFrame:
        task, name = self._task, self._name
        join = Join(
            self._scope, [Piece([paths], [], [(self._near, self._current)], self._context), *self._hops]
        )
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
        longer = self._scope.host.query(join.select(items, self._conditions))
        return longer.where(restriction(task.mode, name(VERTICES), name(EDGE_IDS)))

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
