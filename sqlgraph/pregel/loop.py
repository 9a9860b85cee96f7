"""The Pregel loop."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph.caching.recipe import Recipe
from sqlgraph.engines.loop import Loop
from sqlgraph.engines.run import Run
from sqlgraph.engines.spark.adjacency import Adjacency
from sqlgraph.engines.spark.numbers import numbered
from sqlgraph.errors import SqlGraphError, require_count, warn_not_converged
from sqlgraph.expressions.checking import Reads
from sqlgraph.options import Options
from sqlgraph.pregel.program import ACTIVE_ENDS, Definition, Program
from sqlgraph.spark.names import column
from sqlgraph.storage.stored import Stored
from sqlgraph.tables.keys import ENDS
from sqlgraph.triplets.join import TripletJoin
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.sizes import is_fixed_width, row_bytes

_SPARSE_BELOW_ONE_IN = 8


def pregel(
    recipe: Recipe,
    options: Options,
    definition: Definition,
    iterations: int | None,
    max_iter: int | None,
) -> DataFrame:
    require_count("iterations", iterations, 0, optional=True)
    require_count("max_iter", max_iter, 1, optional=True)
    if definition.update_all and definition.until is None and iterations is None and max_iter is None:
        raise SqlGraphError(
            "With update_all=True the loop never stops by itself. Give until, iterations or max_iter."
        )
    tables = recipe.current()
    program = Program(tables.vertices, tables.edges, definition)
    columns = {field.name: field.dataType for field in schema_of(tables.vertices)} | program.types
    carry = [name for name in program.reads.edge if name not in ENDS]
    with Run(recipe, options, "pregel", columns, carry=carry, resumes=True) as run:
        return run.vertex_result(supersteps(run, program, iterations, max_iter))


def supersteps(run: Run, program: Program, iterations: int | None, max_iter: int | None) -> DataFrame:
    """Run the program, and give each vertex's id and last state. If it read every property, those too."""
    if not program.reads_ids and run.tables.placement is None:
        run = numbered(run)
    vertices = run.vertices()
    with run.progress(iterations) as progress:
        loop = _Loop(run, program, vertices, progress, [program.definition.described(), iterations, max_iter])
        while progress.steps != iterations and loop.active:
            if progress.steps and loop.state.metrics.get(program.until):
                break
            if progress.steps == max_iter:
                if program.definition.update_all or not loop.sent(loop.state.df).isEmpty():
                    warn_not_converged(run.name, max_iter)
                break
            count = _steps_in_next_query(program, progress)
            if max_iter is not None:
                count = min(count, max_iter - progress.steps)
            if not loop.step(count):
                break
            if loop.active:
                progress.step(loop.active, loop.state, count=count)
    kept = program.carried if program.carried == vertices.columns else ["id"]
    return run.with_ids(loop.state.df.select(*map(column, [*kept, *program.state])), "id")


def _steps_in_next_query(program: Program, progress: Loop) -> int:
    return progress.stride() if program.can_share_a_query else 1


class _Loop:
    def __init__(
        self, run: Run, program: Program, vertices: DataFrame, progress: Loop, described: object
    ) -> None:
        self._run, self._program = run, program
        self._frontier_bytes = program.active + "_bytes"
        self._lists = Adjacency.of(run, program.reads)
        run.keeps_partitioning = self._lists is not None
        first = run.with_own_ids(program.initial_state(vertices))
        if self._lists is not None:
            first = first.repartition(run.partitions(run.edges.rows), "id")
        self._metrics = self._frontier_metrics(first) | program.stop_metrics()
        resumed = progress.resumed(described, self._metrics)
        (self.state,) = resumed or [run.checkpoint(first, self._frontier_metrics(first))]
        if program.definition.initial_message is not None and not resumed:
            updated = program.after_initial_message(self.state.df)
            self.state = run.advance(self.state, updated, self._metrics, cut=program.may_change)
        self._edges = run.kept_edges(self._edge_key()) if self._lists is None else self._lists.edges()
        if self._lists is not None:
            # Spark runs the broadcasts of a tiny state as it plans, and they read the lists.
            if _steps_in_next_query(program, progress) > 1 and not run.is_tiny(self.state.bytes):
                run.while_planning(self._lists.cache.fill)
            else:
                self._lists.cache.fill()
        if not program.definition.aggregates and program.definition.until is None:  # They may group anything.
            run.tune_for_merging(run.key_type, program.sent_type, program.merged_type)

    @property
    def active(self) -> int:
        return int(self.state.metrics[self._program.active])

    def step(self, count: int) -> bool:
        """False if silence has stopped the loop instead."""
        run, program, state = self._run, self._program, self.state
        temporary = []
        if self._is_sparse():
            temporary.append(run.checkpoint(self._active_edges()))
            inbox = program.inbox(self._sent_along(temporary[0]))
        else:
            inbox = self._inbox(state.df)
            for _ in range(count - 1):
                inbox = self._inbox(program.next_state(state.df, inbox))
        if temporary or program.definition.stops_when_silent:
            temporary.append(kept := run.checkpoint(inbox))
            if not kept.rows and program.definition.stops_when_silent:
                return False
            inbox = run.lookup(kept.df, kept.bytes)
        updated = program.next_state(state.df, inbox)
        self.state = run.advance(
            state, updated, self._metrics, using=temporary, cut=count > 1 or program.may_change
        )
        return True

    def _inbox(self, vertices: DataFrame) -> DataFrame:
        inbox = self._program.inbox(self.sent(vertices))
        # A vertex gets one merged message, so only those of unbounded width can outgrow the state.
        bounded = is_fixed_width(self._program.merged_type)
        return self._run.peer(inbox, self.state.bytes) if bounded else inbox.hint("shuffle_hash")

    def sent(self, vertices: DataFrame) -> DataFrame:
        """The messages of the active edges. `vertices` are the state, or a later one of the same size."""
        run, program, state = self._run, self._program, self.state
        direction = program.definition.active_direction
        filtered_ends = ACTIVE_ENDS[direction] if self.active < state.rows else ()
        # Where one active end is enough, no inner join to the frontier can do the filtering.
        flagged = bool(filtered_ends) and direction == "either"
        if self._lists is not None and set(filtered_ends) <= {self._lists.end}:
            senders = vertices.where(program.active) if filtered_ends else vertices
            return program.sent(self._lists.triplets(run.peer(senders, state.bytes)), vertices)
        join = TripletJoin(self._edges, program.reads)
        for end in () if flagged else filtered_ends:
            join.add(end, self._frontier(), "inner")
        for end in ENDS:
            if flagged or join.properties(end):
                join.add(end, run.lookup(vertices, state.bytes), "inner", [program.active] if flagged else [])
        if flagged:
            join.df = join.df.where(join.fields["src"][program.active] | join.fields["dst"][program.active])
        return program.sent(join.triplets(), vertices)

    def _is_sparse(self) -> bool:
        """Whether it pays to find the active edges first, so that the state stays where it is."""
        run, state = self._run, self.state
        few = self.active * _SPARSE_BELOW_ONE_IN < state.rows
        return few and run.can_broadcast(state.metrics[self._frontier_bytes]) and not run.is_tiny(state.bytes)

    def _frontier(self) -> DataFrame:
        frontier = self.state.df.where(self._program.active)
        return self._run.lookup(frontier, self.state.metrics[self._frontier_bytes] or 0)

    def _active_edges(self) -> DataFrame:
        direction = self._program.definition.active_direction
        join = TripletJoin(self._edges, Reads(edge=self._program.reads.edge))
        if direction == "either":
            join.keep_touching(self._frontier())
        else:
            for end in ACTIVE_ENDS[direction]:
                join.add(end, self._frontier(), "left_semi")
        return join.edges()

    def _sent_along(self, edges: Stored) -> DataFrame:
        join = TripletJoin(edges.df, self._program.reads)
        for end in ENDS:
            if join.properties(end):
                ids = self._run.lookup(edges.df.select(F.col(end).alias("id")), edges.bytes)
                join.add(end, self.state.df.join(ids, "id", "left_semi").hint("shuffle_hash"), "inner")
        return self._program.sent(join.triplets(), self.state.df)

    def _frontier_metrics(self, state: DataFrame) -> dict[str, Column]:
        active = F.col(self._program.active)
        return {
            self._program.active: F.count_if(active),
            self._frontier_bytes: F.sum(F.when(active, row_bytes(state.schema))),
        }

    def _edge_key(self) -> str | None:
        """The end to partition the edges by, which saves each superstep one shuffle."""
        if self._run.can_broadcast(self.state.bytes):  # No join moves the edges, so help the merge.
            return (
                None if self._run.tables.placement else next(iter(self._program.definition.messages.by_end))
            )
        return "src" if "src" in self._program.reads.joined_ends else "dst"
