"""Sending and merging messages, written as SQL: the counterpart of core/messages.py."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping

from pyspark.sql import types as T

from sqlgraph.expressions.checking import Expression
from sqlgraph.expressions.lexer import Source
from sqlgraph.spark.names import name_sql
from sqlgraph.tables.standard import GraphTables
from sqlgraph.triplets.join import joined_triplets
from sqlgraph.triplets.messages import Messages
from sqlgraph.triplets.triplets_sql import table_names, triplets_sql
from sqlgraph.values.sql_text import cast_sql, expression_sql


def with_sql(steps: Mapping[str, str], last: str) -> str:
    ctes = ",\n".join(f"{name} AS (\n{indented(step)}\n)" for name, step in steps.items())
    return f"WITH {ctes}\n{last}" if steps else last


def indented(text: str) -> str:
    """Lines that start inside a string or a name stay as they are."""
    source = Source(text)
    inside = {at for token in source.tokens if "\n" in token.text for at in range(token.start, token.end)}
    return "  " + "".join(c + "  " if c == "\n" and at not in inside else c for at, c in enumerate(text))


def sent_sql(messages: Messages, message_type: T.DataType, triplets: str) -> str:
    """Rows of `id` and `msg`, NULL messages among them."""
    pairs = [f"{end}.id, {cast_sql(sent, message_type)}" for end, sent in messages.by_end.items()]
    where = "" if messages.where is None else f"\nWHERE {expression_sql(messages.where)}"
    rows = "SELECT\n  " + ",\n  ".join(pairs) + f"\nFROM {triplets}{where}"
    names = ", ".join(["a, to_a", "b, to_b"][: len(pairs)])
    # Even for one message, stack keeps Spark from computing it for vertices that have no edge.
    return f"SELECT stack({len(pairs)}, {names}) AS (id, msg)\nFROM (\n{indented(rows)}\n) AS pairs ({names})"


def merged_sql(sent: str, key: str, aggregates: Mapping[str, Expression]) -> str:
    items = ", ".join(f"{expression_sql(value)} AS {name_sql(name)}" for name, value in aggregates.items())
    receiver = "id" if key == "id" else f"id AS {name_sql(key)}"
    return f"SELECT {receiver}, {items}\nFROM {sent}\nWHERE msg IS NOT NULL\nGROUP BY id"


def aggregate_messages_sql(
    tables: GraphTables, messages: Messages, agg: Mapping[str, Expression] | Expression
) -> str:
    message_type = messages.checked_type(joined_triplets(tables, tables.all_fields))
    reads = tables.all_fields.narrowed(messages.expressions())
    steps = {
        "graph_triplets": textwrap.dedent(triplets_sql(tables, reads, *table_names(tables, None, None))),
        "graph_sent": sent_sql(messages, message_type, "graph_triplets"),
    }
    return with_sql(steps, merged_sql("graph_sent", "id", agg if isinstance(agg, Mapping) else {"msg": agg}))
