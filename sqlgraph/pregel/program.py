"""A Pregel program: its expressions, checked and typed, and the queries that they make up."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.errors import SqlGraphError, listing, require_choice
from sqlgraph.expressions.checking import (
    ROOTS,
    Expression,
    Reads,
    as_column,
    checked_type,
    columns_read,
    named_expressions,
    require_condition,
)
from sqlgraph.expressions.columns import find_column, require_unused, same_name
from sqlgraph.expressions.rounding import in_doubles, is_rounded
from sqlgraph.spark.names import column, named, unused_name
from sqlgraph.spark.steadiness import expression_may_change
from sqlgraph.tables.keys import ENDS
from sqlgraph.triplets.join import TripletJoin
from sqlgraph.triplets.messages import MERGE_HINT, Messages
from sqlgraph.values.schemas import holds, spark_type
from sqlgraph.values.sizes import is_fixed_width
from sqlgraph.values.types import wider

ACTIVE_ENDS = {"out": ("src",), "in": ("dst",), "either": ENDS, "both": ENDS}

_MOST_WIDENINGS = 40


@dataclass(frozen=True, eq=False)
class Definition:
    """The arguments of `Graph.pregel` that say what is computed."""

    state: Mapping[str, Expression]
    messages: Messages
    agg: Expression
    update: Mapping[str, Expression]
    initial_message: Expression | None = None
    active_direction: str = "either"
    update_all: bool = False
    aggregates: Mapping[str, Expression] | None = None
    until: Expression | None = None
    stops_when_silent: bool | None = None
    """Whether silence stops the loop even with `update_all`."""

    def described(self) -> dict[str, object]:
        """For a fingerprint. It leaves out what has no value, so that a later argument changes none."""
        given = vars(self) | {"messages": self.messages.by_end, "where": self.messages.where}
        return {name: value for name, value in given.items() if value is not None}


class Program:
    """Constructing one checks every expression, and starts no job.

    A state table has `id`, the vertex columns that the loop reads, the state, and the flag `active`.
    """

    def __init__(self, vertices: DataFrame, edges: DataFrame, definition: Definition) -> None:
        require_choice("active_direction", definition.active_direction, list(ACTIVE_ENDS))
        self.definition = definition
        self.state = named_expressions(definition.state, "state", "{'rank': '1D'}")
        self._aggregates: dict[str, Expression] = {}
        if definition.aggregates not in (None, {}):
            self._aggregates = named_expressions(
                definition.aggregates, "aggregates", "{'total': 'sum(rank)'}"
            )
        self.update = {
            find_column(name, list(self.state), "state", "update can change only the state."): expression
            for name, expression in named_expressions(definition.update, "update", "{'rank': 'msg'}").items()
        }
        self._choose_names(vertices.columns, vertices.sparkSession)
        # Building a Column takes several calls to the JVM, so those that every superstep needs are kept.
        self._id, self._merged = F.col("id"), as_column(definition.agg, "agg")
        self._is_receiver = self._id == F.col(self.receiver)

        # Types are found with every column at hand, so that errors list the user's real ones.
        self.carried = vertices.columns
        self.reads = Reads.everything([*self.carried, *self.state], edges.columns)
        self.types = {
            name: checked_type(vertices, expression, f"state[{name!r}]")
            for name, expression in self.state.items()
        }
        self._widen_types(vertices, edges)
        self.reads = self.reads.narrowed(definition.messages.expressions())
        in_loop = [
            *self.update.values(),
            *self._aggregates.values(),
            definition.until,
            definition.initial_message,
        ]
        read = {"id", *self.reads.src, *self.reads.dst, *columns_read(in_loop, self.carried)}
        self.carried = [name for name in self.carried if name in read]
        messages = definition.messages
        sent_from = self.reads.narrowed([*messages.by_end.values(), messages.where])
        self.reads_ids = bool(
            {"id"} & {*sent_from.src, *sent_from.dst}
            or {*ENDS} & {*sent_from.edge}
            or columns_read([*in_loop, definition.agg], ["id"])
        )
        """Whether an expression after the first state may read one."""

    @cached_property
    def may_change(self) -> bool:
        """Whether a superstep that is computed again may come out differently."""
        given = self.definition
        read = [*given.messages.expressions(), given.agg, *self.update.values(), *self._aggregates.values()]
        return any(expression_may_change(e) for e in (*read, given.initial_message) if e is not None)

    @cached_property
    def can_share_a_query(self) -> bool:
        """Whether a superstep reads the one before it only once, so that a query of several stays small."""
        definition, changing = self.definition, list(self.update)
        return (
            definition.update_all
            and not (self._aggregates or definition.until is not None or definition.stops_when_silent)
            and len(self.reads.joined_ends) == 1
            and not columns_read(self.update.values(), changing)
            and all(map(is_fixed_width, [self.merged_type, *self.types.values()]))
        )

    def initial_state(self, vertices: DataFrame) -> DataFrame:
        state = [
            as_column(e, "state").cast(spark_type(self.types[name])).alias(name)
            for name, e in self.state.items()
        ]
        return vertices.select(*map(column, self.carried), *state, F.lit(True).alias(self.active))

    def after_initial_message(self, state: DataFrame) -> DataFrame:
        return self._with_initial_message(state).select(*named(self._updated(F.lit(True))))

    def sent(self, triplets: DataFrame, state: DataFrame) -> DataFrame:
        return self._send(self._with_aggregates(triplets, state, self.definition.messages.expressions()))

    def inbox(self, sent: DataFrame) -> DataFrame:
        return sent.groupBy(self._id.alias(self.receiver)).agg(self._merged.alias(self.msg))

    def next_state(self, state: DataFrame, inbox: DataFrame) -> DataFrame:
        return self._with_inbox(state, inbox).select(*named(self._next_columns))

    def stop_metrics(self) -> dict[str, Column]:
        """Aggregates over a state, among which `self.until` says whether to stop."""
        until = self.definition.until
        if until is None:
            return {}
        # Spark lets an item of a select list read the ones before it.
        return self._aggregate_columns([until]) | {self.until: as_column(until, "until")}

    def aggregates_read_by(self, readers: Sequence[Expression | None]) -> dict[str, Expression]:
        return {name: self._aggregates[name] for name in columns_read(readers, list(self._aggregates))}

    def _choose_names(self, vertex_columns: list[str], spark: SparkSession) -> None:
        remedy = "Use another name in state; that is what output= is for algorithms."
        require_unused(self.state, vertex_columns, remedy, spark)
        names = [*vertex_columns, *self.state]
        require_unused(self._aggregates, [*names, *ROOTS, "msg"], "Use another name in aggregates.", spark)
        if (clash := same_name("msg", names, spark)) and columns_read(self.update.values(), ["msg"]):
            raise SqlGraphError(
                f"In update, `msg` could mean the message or the column {clash!r}. Rename that column."
            )
        names += self._aggregates
        self.active, self.until, self.receiver, self.msg = (
            unused_name(name, names) for name in ("_active", "_until", "_receiver", "msg")
        )

    def _widen_types(self, vertices: DataFrame, edges: DataFrame) -> None:
        """Widen the state until its updates fit. Each change can widen the messages, and so the updates."""
        widened: set[str] = set()
        for _ in range(_MOST_WIDENINGS):
            before = dict(self.types)
            for source in self._update_sources(vertices, edges):
                readable = [name for name in source.columns if name not in (self.active, self.receiver)]
                hint = f"It can read {listing(readable)}."
                for name, expression in self.update.items():
                    new_type = checked_type(source, expression, f"update[{name!r}]", hint)
                    common = wider(
                        self.types[name], new_type, "growing value" if name in widened else "value"
                    )
                    if common is None:
                        raise SqlGraphError(
                            f"state[{name!r}] is {self.types[name].simpleString()} but its update is "
                            f"{new_type.simpleString()}. Cast one of them to the other's type."
                        )
                    self.types[name] = common
            if self.types == before:
                self.types |= {
                    name: in_doubles(before[name]) for name in self._rounded_state(vertices, edges)
                }
            growing = [name for name in before if before[name] != self.types[name]]
            if not growing:
                return
            widened.update(growing)
        raise SqlGraphError(f"The type of {listing(growing)} grows with every update. Cast it in update.")

    def _rounded_state(self, vertices: DataFrame, edges: DataFrame) -> list[str]:
        """The decimal state on which an expression depends that Spark rounds, to fit it in 38 digits."""
        decimals = [name for name in self.update if holds(self.types[name], T.DecimalType)]

        def typed(types: Mapping[str, T.DataType]) -> list[tuple[DataFrame, Expression]]:
            trial = copy.copy(self)
            trial.types = self.types | dict(types)
            updated = trial._update_sources(vertices, edges)[0]
            sent = [(trial._triplets, message) for message in self.definition.messages.by_end.values()]
            return [*sent, *((updated, expression) for expression in self.update.values())]

        def depends(name: str, rounded: Mapping[int, T.DataType]) -> bool:
            steps = typed({name: in_doubles(self.types[name])})
            return any(checked_type(*steps[at], "The expression") != kind for at, kind in rounded.items())

        with suppress(SqlGraphError):  # A Column that is bound to its DataFrame fits no stand-in.
            steps = enumerate(typed({}) if decimals else [])
            rounded = {at: checked_type(*step, "The expression") for at, step in steps if is_rounded(*step)}
            return [name for name in decimals if rounded and depends(name, rounded)]
        return []

    def _update_sources(self, vertices: DataFrame, edges: DataFrame) -> list[DataFrame]:
        """Check all but the updates against the current types, and give the tables that updates read."""
        definition, state = self.definition, self.initial_state(vertices)
        for name, expression in self._aggregates.items():
            checked_type(state, expression, f"aggregates[{name!r}]", "It must be an aggregate.", group_by=[])
        if definition.until is not None:
            hint = "It must be an aggregate over the vertices, such as max(change) < 1e-6."
            before = named(self._aggregate_columns([definition.until]))
            until_type = checked_type(state, definition.until, "until", hint, group_by=[], after=before)
            require_condition(until_type, definition.until, "until")
        join = TripletJoin(edges, self.reads)
        for end in ENDS:
            join.add(end, state, "inner")
        self._triplets = triplets = self._with_aggregates(
            join.triplets(), state, definition.messages.expressions()
        )
        self.sent_type = definition.messages.checked_type(triplets)
        self._send: Callable[[DataFrame], DataFrame] = definition.messages.sender(self.sent_type)
        sent = self._send(triplets)
        self.merged_type: T.DataType = checked_type(sent, definition.agg, "agg", MERGE_HINT, group_by=["id"])
        sources = [self._with_inbox(state, self.inbox(sent))]
        if definition.initial_message is not None:
            source = self._with_aggregates(state, state, [definition.initial_message])
            initial_type = checked_type(source, definition.initial_message, "initial_message")
            self.initial_type = wider(self.merged_type, initial_type, "value") or initial_type
            sources.append(self._with_initial_message(state))
        return sources

    def _with_inbox(self, state: DataFrame, inbox: DataFrame) -> DataFrame:
        # Spark copies the plan on the right of a self-join, and the inbox may be several supersteps deep.
        joined = inbox.join(state, self._is_receiver, "right")
        return self._with_aggregates(joined, state, list(self.update.values()))

    def _with_initial_message(self, state: DataFrame) -> DataFrame:
        message = self.definition.initial_message
        assert message is not None
        source = self._with_aggregates(state, state, [message, *self.update.values()])
        return source.withColumn(
            self.msg, as_column(message, "initial_message").cast(spark_type(self.initial_type))
        )

    @cached_property
    def _next_columns(self) -> dict[str, Column]:
        return self._updated(F.lit(True) if self.definition.update_all else F.col(self.receiver).isNotNull())

    def _updated(self, received: Column) -> dict[str, Column]:
        state = {name: column(name) for name in [*self.carried, *self.state]}
        for name, expression in self.update.items():
            new = as_column(expression, "update").cast(spark_type(self.types[name]))
            state[name] = F.when(received, new).otherwise(state[name])
        return state | {self.active: received}

    def _aggregate_columns(self, readers: Sequence[Expression | None]) -> dict[str, Column]:
        read = self.aggregates_read_by(readers)
        return {name: as_column(value, "aggregates") for name, value in read.items()}

    def _with_aggregates(
        self, df: DataFrame, state: DataFrame, readers: Sequence[Expression | None]
    ) -> DataFrame:
        values = named(self._aggregate_columns(readers))
        return df.crossJoin(state.agg(*values).hint("broadcast")) if values else df
