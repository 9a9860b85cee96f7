"""The queries of a Pregel program, written as SQL: the counterpart of core/program.py."""

from __future__ import annotations

from collections.abc import Sequence

from sqlgraph.expressions.checking import ROOTS, Expression
from sqlgraph.pregel.program import ACTIVE_ENDS, Program
from sqlgraph.spark.names import name_sql
from sqlgraph.tables.keys import ENDS
from sqlgraph.triplets.messages_sql import merged_sql, sent_sql, with_sql
from sqlgraph.values.sql_text import cast_sql, expression_sql

_ALIASES = {"src": "s", "edge": "e", "dst": "d"}


class SuperstepSql:
    """`state` and `edges` are the names of the tables that hold them."""

    def __init__(self, program: Program, state: str, edges: str) -> None:
        self._program, self._state, self._edges = program, state, edges
        self._carried = [name_sql(name) for name in program.carried]

    def initial_state(self, vertices: str) -> str:
        program = self._program
        state = [
            f"{cast_sql(first, program.types[n])} AS {name_sql(n)}" for n, first in program.state.items()
        ]
        return select_sql([*self._carried, *state, f"TRUE AS {program.active}"], vertices)

    def after_initial_message(self) -> str:
        program, message = self._program, self._program.definition.initial_message
        assert message is not None
        first = f"{cast_sql(message, program.initial_type)} AS {program.msg}"
        source = select_sql(["*", first], self._state + self._totals([message, *program.update.values()]))
        return with_sql({"pregel_first": source}, self._updated("pregel_first", None))

    def has_messages(self) -> str:
        return with_sql(self._sending(), "SELECT count(msg) > 0 FROM pregel_sent")

    def next_state(self) -> str:
        program = self._program
        inbox = merged_sql("pregel_sent", program.receiver, {program.msg: program.definition.agg})
        source = f"{self._state}\nLEFT JOIN pregel_inbox ON id = {program.receiver}"
        received = None if program.definition.update_all else f"{program.receiver} IS NOT NULL"
        updated = self._updated(source + self._totals(list(program.update.values())), received)
        return with_sql(self._sending() | {"pregel_inbox": inbox}, updated)

    def until(self) -> str | None:
        program, until = self._program, self._program.definition.until
        if until is None:
            return None
        items = [*self._aggregates([until]), f"{expression_sql(until)} AS {program.until}"]
        return with_sql(
            {"pregel_stop": select_sql(items, self._state)},
            f"SELECT {program.until} IS TRUE FROM pregel_stop",
        )

    def _sending(self) -> dict[str, str]:
        program, definition = self._program, self._program.definition
        active_ends = () if definition.update_all else ACTIVE_ENDS[definition.active_direction]
        source = f"{self._edges} AS e"
        for end in ENDS:
            if end in active_ends or set(program.reads.of(end)) - {"id"}:
                source += f"\nJOIN {self._state} AS {_ALIASES[end]} ON {_ALIASES[end]}.id = e.{end}"
        if active_ends:
            operator = " OR " if definition.active_direction == "either" else " AND "
            source += "\nWHERE " + operator.join(f"{_ALIASES[end]}.{program.active}" for end in active_ends)
        structs = [
            f"struct({', '.join(_field(root, name) for name in program.reads.of(root))}) AS {root}"
            for root in ROOTS
            if program.reads.of(root)
        ]
        triplets = "pregel_triplets" + self._totals(definition.messages.expressions())
        return {
            "pregel_triplets": select_sql(structs, source),
            "pregel_sent": sent_sql(definition.messages, program.sent_type, triplets),
        }

    def _updated(self, source: str, received: str | None) -> str:
        """`received` is None where every vertex is updated."""
        program, state = self._program, {name: name_sql(name) for name in self._program.state}
        for name, expression in program.update.items():
            new = cast_sql(expression, program.types[name])
            value = new if received is None else f"CASE WHEN {received} THEN {new} ELSE {state[name]} END"
            state[name] = f"{value} AS {state[name]}"
        return select_sql(
            [*self._carried, *state.values(), f"{received or 'TRUE'} AS {program.active}"], source
        )

    def _aggregates(self, readers: Sequence[Expression | None]) -> list[str]:
        read = self._program.aggregates_read_by(readers)
        return [f"{expression_sql(value)} AS {name_sql(name)}" for name, value in read.items()]

    def _totals(self, readers: Sequence[Expression | None]) -> str:
        items = self._aggregates(readers)
        return f"\nCROSS JOIN (SELECT {', '.join(items)} FROM {self._state})" if items else ""


def select_sql(items: Sequence[str], source: str) -> str:
    return "SELECT\n  " + ",\n  ".join(items) + f"\nFROM {source}"


def _field(root: str, name: str) -> str:
    return f"e.{root} AS id" if root != "edge" and name == "id" else f"{_ALIASES[root]}.{name_sql(name)}"
