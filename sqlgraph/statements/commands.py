"""CREATE, DROP, SHOW and DESCRIBE for property graphs."""

from __future__ import annotations

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.cursor import Cursor
from sqlgraph.patterns.graphs.definition import Definition, Finder
from sqlgraph.patterns.syntax.parse_definition import parse_definition
from sqlgraph.spark.transfer.arrow import from_arrow
from sqlgraph.statements.property_graphs import for_patterns, named_graph
from sqlgraph.tables import views

_VERBS = ("CREATE OR REPLACE", "CREATE", "DROP", "DESCRIBE", "DESC", "ALTER")
_DESCRIPTION = pa.schema(
    dict.fromkeys(["table", "kind", "source", "destination", "key"], pa.string())
    | dict.fromkeys(["labels", "properties"], pa.list_(pa.string()))
)


def run_command(spark: SparkSession, cursor: Cursor, find: Finder) -> DataFrame | None:
    """None if the statement is about no property graph."""
    if cursor.take("SHOW PROPERTY GRAPHS"):
        cursor.finish()
        return from_arrow(spark, pa.table({"name": pa.array(views.view_names(spark), pa.string())}))
    verb = cursor.take(*_VERBS)
    if verb in ("CREATE OR REPLACE", "CREATE"):
        cursor.take("TEMPORARY", "TEMP")
    if verb is None or not cursor.sees("PROPERTY GRAPH"):
        return None
    if verb == "ALTER":
        raise cursor.error("sqlgraph does not support ALTER PROPERTY GRAPH; use CREATE OR REPLACE.")
    cursor.expect("PROPERTY GRAPH")
    lenient = cursor.take(*{"CREATE": ["IF NOT EXISTS"], "DROP": ["IF EXISTS"]}.get(verb, []))
    at, name = cursor.at, cursor.name("the graph's name")
    cursor.refuse({".": "graphs in a schema, since they last only as long as the session"})
    with cursor.source.placed(at):
        if verb.startswith("DESC"):
            cursor.finish()
            return _description(spark, name)
        if verb == "DROP":
            cursor.take("RESTRICT", "CASCADE")
            cursor.finish()
            if not views.drop_view(name, spark=spark) and not lenient:
                views.find_view(spark, name)
        else:
            clause = parse_definition(cursor)
            if verb != "CREATE" or name.lower() not in views.view_names(spark):
                views.create_view(spark, name, Definition(spark, cursor.source, clause, find))
            elif not lenient:
                raise SqlGraphError(f"The graph {name!r} exists. Use CREATE OR REPLACE, or drop it.")
    return spark.range(0).drop("id")


def _description(spark: SparkSession, name: str) -> DataFrame:
    found, graph = views.find_view(spark, name), for_patterns(named_graph(spark, name))
    keys = {a: ", ".join(t.key) for a, t in found.tables.items()} if isinstance(found, Definition) else {}
    rows = [
        {
            "table": table.name,
            "kind": "edge" if table.ends else "vertex",
            **dict(zip(["source", "destination"], (end.name for end in table.ends), strict=False)),
            "key": keys.get(table.name) or None,
            "labels": list(table.labels),
            "properties": [f"{given.name} {given.type.simpleString()}" for given in table.properties],
        }
        for table in (*graph.vertices, *graph.edges)
    ]
    return from_arrow(spark, pa.Table.from_pylist(rows, _DESCRIPTION))
