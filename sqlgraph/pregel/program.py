"""A Pregel program, with its expressions checked and typed by Spark."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

from pyspark.sql import DataFrame
from pyspark.sql import types as T

from sqlgraph.engines.embedded.translator import Shaped, Typed
from sqlgraph.errors import SqlGraphError, listing, require_choice
from sqlgraph.expressions.char_comparisons import char_names, padding_ignored, triplet_chars
from sqlgraph.expressions.checking import (
    ROOTS,
    TRIPLET_HINT,
    Expression,
    Reads,
    as_column,
    checked_type,
    columns_read,
    named_expressions,
    require_condition,
)
from sqlgraph.expressions.columns import find_column, require_unused, same_name
from sqlgraph.expressions.queries import Frame, Frames, Query, Selected
from sqlgraph.expressions.rounding import in_doubles, is_rounded
from sqlgraph.expressions.select import Item, Select, items_of
from sqlgraph.expressions.terms import as_text
from sqlgraph.pregel.definition import Definition
from sqlgraph.pregel.superstep import SuperstepQueries, WorkingNames
from sqlgraph.spark.names import named, unused_name
from sqlgraph.spark.steadiness import expression_may_change
from sqlgraph.tables.keys import ENDS
from sqlgraph.triplets.active import ACTIVE_ENDS, Sending
from sqlgraph.triplets.join import Side, TripletJoin
from sqlgraph.triplets.messages import MERGE_HINT
from sqlgraph.values.schemas import holds, schema_of
from sqlgraph.values.sizes import is_fixed_width
from sqlgraph.values.types import wider

_MOST_WIDENINGS = 40


class Program:
    """Constructing one checks every expression, and starts no job.

    Where it `is_saved`, a Column counts as reading every column, as it does in checkpoints of format 1.
    """

    def __init__(
        self, vertices: DataFrame, edges: DataFrame, given: Definition, is_saved: bool = False
    ) -> None:
        self.described, self._vertices, self._edges = given.described(), vertices, edges
        self.definition = definition = _comparing(_normalised(given), vertices, edges)
        self._is_saved = is_saved
        self.typed: list[Typed] = []
        """The expressions of the loop."""
        names = self._working_names()
        types = {name: checked_type(vertices, e, f"state[{name!r}]") for name, e in definition.state.items()}
        # Types are found with every column at hand, so that errors list the user's real ones.
        self._everything = Reads.everything([*vertices.columns, *types], edges.columns)
        queries = self._widened(SuperstepQueries(definition, names, vertices.columns, types))

        messages = definition.messages
        sent = self._seen([*messages.by_end.values(), messages.where])
        reads = self._everything.narrowed([*sent, *(f"{end}.id" for end in messages.by_end)])
        aggregates = (definition.aggregates or {}).values()
        in_loop = self._seen(
            [*definition.update.values(), *aggregates, definition.until, definition.initial_message]
        )
        read = {"id", *reads.src, *reads.dst, *columns_read(in_loop, vertices.columns)}
        self.queries = replace(queries, carried=[name for name in vertices.columns if name in read])
        self.sending = Sending(reads, definition.active_direction, names.active)
        sent_from = reads.narrowed(sent)
        self.reads_ids = bool(
            {"id"} & {*sent_from.src, *sent_from.dst}
            or {*ENDS} & {*sent_from.edge}
            or columns_read([*in_loop, *self._seen([definition.agg])], ["id"])
        )
        """Whether an expression after the first state may read one."""

    @property
    def edge_properties(self) -> list[str]:
        return [name for name in self.sending.reads.edge if name not in ENDS]

    @cached_property
    def may_change(self) -> bool:
        """Whether a superstep that is computed again may come out differently."""
        given = self.definition
        read = [
            *given.messages.expressions(),
            given.agg,
            *given.update.values(),
            *(given.aggregates or {}).values(),
        ]
        return any(expression_may_change(e) for e in (*read, given.initial_message) if e is not None)

    @cached_property
    def can_share_a_query(self) -> bool:
        """Whether a superstep reads the one before it only once, so that a query of several stays small."""
        definition = self.definition
        return (
            definition.update_all
            and not (definition.aggregates or definition.until is not None or definition.stops_when_silent)
            and len(self.sending.reads.joined_ends) == 1
            and not columns_read(self._seen(definition.update.values()), list(definition.update))
            and all(map(is_fixed_width, [self.merged_type, *self.queries.types.values()]))
        )

    def _seen(self, expressions: Iterable[Expression | None]) -> list[Expression | None]:
        return [e if self._is_saved else as_text(e) for e in expressions]

    def _working_names(self) -> WorkingNames:
        definition, columns, spark = self.definition, self._vertices.columns, self._vertices.sparkSession
        remedy = "Use another name in state; that is what output= is for algorithms."
        require_unused(definition.state, columns, remedy, spark)
        names, aggregates = [*columns, *definition.state], list(definition.aggregates or {})
        require_unused(aggregates, [*names, *ROOTS, "msg"], "Use another name in aggregates.", spark)
        if (clash := same_name("msg", names, spark)) and columns_read(definition.update.values(), ["msg"]):
            raise SqlGraphError(
                f"In update, `msg` could mean the message or the column {clash!r}. Rename that column."
            )
        return WorkingNames(
            *(unused_name(n, names + aggregates) for n in ("_active", "_until", "_receiver", "msg"))
        )

    def _widened(self, queries: SuperstepQueries) -> SuperstepQueries:
        """Widen the state until its updates fit. Each change can widen the messages, and so the updates."""
        widened: set[str] = set()
        for _ in range(_MOST_WIDENINGS):
            self.typed.clear()
            before, types = queries.types, dict(queries.types)
            queries, _, sources = self._checked(queries)
            for source in sources:
                working = queries.names.active, queries.names.receiver
                hint = f"It can read {listing(name for name in source.columns if name not in working)}."
                for name, expression in self.definition.update.items():
                    new_type = self._type(source, expression, f"update[{name!r}]", hint)
                    common = wider(types[name], new_type, "growing value" if name in widened else "value")
                    if common is None:
                        raise SqlGraphError(
                            f"state[{name!r}] is {types[name].simpleString()} but its update is "
                            f"{new_type.simpleString()}. Cast one of them to the other's type."
                        )
                    types[name] = common
            if types == before:
                types |= {name: in_doubles(before[name]) for name in self._rounded_state(queries)}
            growing = [name for name in before if before[name] != types[name]]
            if not growing:
                return queries
            widened.update(growing)
            queries = replace(queries, types=types)
        raise SqlGraphError(f"The type of {listing(growing)} grows with every update. Cast it in update.")

    def _rounded_state(self, queries: SuperstepQueries) -> list[str]:
        """The decimal state on which an expression depends that Spark rounds, to fit it in 38 digits."""
        definition = self.definition
        decimals = [name for name in definition.update if holds(queries.types[name], T.DecimalType)]

        def typed(types: Mapping[str, T.DataType]) -> list[tuple[DataFrame, Expression]]:
            trial = copy.copy(self)
            trial.typed = []
            _, triplets, (updated, *_) = trial._checked(replace(queries, types={**queries.types, **types}))
            sent = [(triplets, message) for message in definition.messages.by_end.values()]
            return [*sent, *((updated, expression) for expression in definition.update.values())]

        def depends(name: str, rounded: Mapping[int, T.DataType]) -> bool:
            steps = typed({name: in_doubles(queries.types[name])})
            return any(checked_type(*steps[at], "The expression") != kind for at, kind in rounded.items())

        with suppress(SqlGraphError):  # An expression may refuse a double, or a narrower decimal.
            steps = enumerate(typed({}) if decimals else [])
            rounded = {at: checked_type(*step, "The expression") for at, step in steps if is_rounded(*step)}
            return [name for name in decimals if rounded and depends(name, rounded)]
        return []

    def _checked(self, queries: SuperstepQueries) -> tuple[SuperstepQueries, DataFrame, list[DataFrame]]:
        """Check all but the updates. Gives typed messages, and the tables that they and updates read."""
        definition, frame = self.definition, Frames(self._vertices.sparkSession).of
        state = Frame(self._vertices).select("id", queries.first_values())

        def with_totals(rows: Query, readers: Sequence[Expression | None]) -> DataFrame:
            return frame(Selected(rows, Select(), queries.totals(state, readers)))

        for name, expression in (definition.aggregates or {}).items():
            self._type(
                frame(state), expression, f"aggregates[{name!r}]", "It must be an aggregate.", group_by=[]
            )
        if (until := definition.until) is not None:
            hint = "It must be an aggregate over the vertices, such as max(change) < 1e-6."
            before = queries.aggregates_read_by([until])
            require_condition(
                self._type(frame(state), until, "until", hint, group_by=[], after=before), until, "until"
            )
        join = TripletJoin(Side(Frame(self._edges)), self._everything)
        for end in ENDS:
            join.add(end, Side(state), "inner")
        triplets = with_totals(bare := join.triplets(), definition.messages.expressions())
        queries = replace(queries, sent_type=definition.messages.checked_type(triplets, self._type))
        sent = queries.sent(bare, state)
        self.merged_type = self._type(frame(sent), definition.agg, "agg", MERGE_HINT, group_by=["id"])
        sources = [frame(queries.with_inbox(state, queries.inbox(sent), Select()))]
        if (first := definition.initial_message) is not None:
            kind = self._type(with_totals(state, [first]), first, "initial_message")
            queries = replace(queries, initial_type=wider(self.merged_type, kind, "value") or kind)
            sources.append(frame(queries.with_initial_message(state)))
        return queries, triplets, sources

    def _type(
        self,
        source: DataFrame,
        expression: Expression,
        argument: str,
        hint: str = "",
        group_by: Sequence[str] | None = None,
        after: Mapping[str, Expression] | None = None,
    ) -> T.DataType:
        columns = named({name: as_column(value, "aggregates") for name, value in (after or {}).items()})
        kind = checked_type(source, expression, argument, hint, group_by=group_by, after=columns)
        keys = None if group_by is None else tuple(map(Item, group_by))
        clauses = Select(items=(*items_of(after or {}), Item(expression, "sqlgraph_value")), group_by=keys)
        rows = Shaped(partial(self._read_of, source)) if hint == TRIPLET_HINT else Frame(source)
        self.typed.append(Typed(f"{argument} {expression!r}", kind, Selected(rows, clauses), expression))
        return kind

    def _read_of(self, triplets: DataFrame) -> T.StructType:
        """Their types in the loop, where the structs have only what is read."""
        read = T.StructType()
        for field in schema_of(triplets):
            if field.name not in ROOTS:
                read.add(field)
            elif names := self.sending.reads.of(field.name):
                read.add(
                    field.name, T.StructType([cast(T.StructType, field.dataType)[name] for name in names])
                )
        return read


def _comparing(given: Definition, vertices: DataFrame, edges: DataFrame) -> Definition:
    """Plain columns too, since only Spark would know that they are CHAR."""
    chars = char_names(schema_of(vertices))

    def each(expressions: Mapping[str, Expression]) -> dict[str, Expression]:
        return {name: padding_ignored(expression, chars) for name, expression in expressions.items()}

    return replace(
        given,
        state=each(given.state),
        messages=given.messages.comparing(triplet_chars(schema_of(vertices), schema_of(edges))),
        update=each(given.update),
        initial_message=padding_ignored(given.initial_message, chars),
        aggregates=given.aggregates and each(given.aggregates),
        until=padding_ignored(given.until, chars),
    )


def _normalised(given: Definition) -> Definition:
    require_choice("active_direction", given.active_direction, list(ACTIVE_ENDS))
    state, aggregates = named_expressions(given.state, "state", "{'rank': '1D'}"), None
    if given.aggregates not in (None, {}):
        aggregates = named_expressions(given.aggregates, "aggregates", "{'total': 'sum(rank)'}")
    update = {
        find_column(name, list(state), "state", "update can change only the state."): expression
        for name, expression in named_expressions(given.update, "update", "{'rank': 'msg'}").items()
    }
    return replace(given, state=state, update=update, aggregates=aggregates)
