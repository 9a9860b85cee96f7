"""The triplets that a query needs, written as SQL over the user's own tables."""

from __future__ import annotations

from sqlgraph.expressions.checking import ROOTS, Reads
from sqlgraph.spark.names import name_sql
from sqlgraph.tables.keys import ENDS
from sqlgraph.tables.standard import GraphTables
from sqlgraph.values.padding import width_of
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.sql_text import cast, literal_sql, table_sql
from sqlgraph.values.types import nullable

_ALIASES = {"src": "s", "edge": "e", "dst": "d"}


def table_names(tables: GraphTables, vertices: str | None, edges: str | None) -> tuple[str, str]:
    """By default the names that the graph was given, or else "vertices" and "edges"."""
    given = tables.given_vertices
    return table_sql(vertices or (given and given.name) or "vertices"), table_sql(
        edges or tables.given_edges.name or "edges"
    )


def triplets_sql(tables: GraphTables, reads: Reads, vertices: str, edges: str) -> str:
    """The counterpart of `triplets.joined_triplets`, indented to stand in a WITH clause."""
    structs = [
        f"    struct({', '.join(_field(tables, root, name) for name in reads.of(root))}) AS {root}"
        for root in ROOTS
        if reads.of(root)
    ]
    lines = ["  SELECT", ",\n".join(structs), f"  FROM {edges} AS e"]
    for end in ENDS:
        if tables.given_vertices is not None and set(reads.of(end)) - {"id"}:
            on = f"{key_sql(tables, end, 'id')} = {key_sql(tables, 'edge', end)}"
            lines.append(f"  LEFT JOIN {vertices} AS {_ALIASES[end]} ON {on}")
    return "\n".join(lines)


def _field(tables: GraphTables, root: str, name: str) -> str:
    plain = f"{_ALIASES[root]}.{name_sql(name)}"
    value = stored = property_sql(tables, root, name)
    if root == "edge":
        if name in ENDS:
            value = key_sql(tables, "edge", name)
    elif name == "id":
        value = key_sql(tables, "edge", root)
    elif name in tables.defaults:
        value = literal_sql(tables.defaults[name], schema_of(tables.vertices)[name].dataType)
        if tables.given_vertices is not None:
            value = f"if({key_sql(tables, root, 'id')} IS NULL, {value}, {stored})"
    return plain if value == plain else f"{value} AS {name_sql(name)}"


def property_sql(tables: GraphTables, root: str, name: str) -> str:
    value = f"{_ALIASES[root]}.{name_sql(name)}"
    field = schema_of(tables.edges if root == "edge" else tables.vertices)[name]
    return value if width_of(field) is None else f"rtrim({value})"


def key_sql(tables: GraphTables, root: str, key: str) -> str:
    field = tables.keys[key]
    value = f"{_ALIASES[root]}.{name_sql(field.name)}"
    value = value if nullable(field.dataType) == tables.id_type else cast(value, tables.id_type)
    return value if tables.id_width is None else f"rtrim({value})"
