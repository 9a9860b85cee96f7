"""The rows of vertex tables, and the ways along edge tables, as SQL."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from sqlgraph.expressions.queries import Part
from sqlgraph.patterns.graphs.model import ElementTable, Field, PropertyGraph, Ref, items_sql, struct_sql
from sqlgraph.patterns.shape import Element, Hop
from sqlgraph.tables.keys import ENDS
from sqlgraph.values.sql_text import cast

VERTICES, EDGE_IDS, EDGES, LENGTH, COST = "vertices", "edge_ids", "edges", "length", "cost"
"""What a path can be asked for."""


@dataclass
class Piece:
    """A table that a pattern's query joins. No two have a column name in common."""

    parts: list[Part]
    columns: list[str]
    binds: list[tuple[Element, Ref]]
    values: dict[str, str] = field(default_factory=dict)
    """Variables that it has ready, as SQL over its columns."""


def joined(separator: str, items: Iterable[Sequence[Part]]) -> list[Part]:
    return [part for item in items for part in (separator, *item)][1:]


def only(tables: Iterable[ElementTable]) -> ElementTable | None:
    distinct = set(tables)
    return distinct.pop() if len(distinct) == 1 else None


def vertex_rows(
    graph: PropertyGraph,
    tables: Sequence[ElementTable],
    fields: Sequence[Field],
    *,
    complete: bool,
    tagged: bool,
) -> list[Part]:
    """The key, or if `tagged` the id, and then `fields`. `complete` adds vertices that only edges have."""
    selects: list[list[Part]] = []
    for table in tables:
        id = graph.vertex_ids.id(Ref("key", table)) if tagged else "key"
        selects.append([f"SELECT {', '.join([id, *(f.sql(table) for f in fields)])} FROM ", table.df])
        ends: list[list[Part]] = [
            [f"SELECT {name} AS key FROM ", edges.df]
            for edges in graph.edges
            for name, end in zip(ENDS, edges.ends, strict=True)
            if end is table
        ]
        if complete and ends and not table.is_complete:
            values = [cast(from_key("key", f, table) or "NULL", f.type) for f in fields]
            missing = [*joined(" UNION ALL ", ends), " EXCEPT SELECT key FROM ", table.df]
            selects.append([f"SELECT {', '.join([id, *values])} FROM (", *missing, ")"])
    return joined("\n  UNION ALL ", selects)


def from_key(key: str, wanted: Field, table: ElementTable) -> str | None:
    """A property that is part of the key needs no row, so a missing vertex has it too."""
    given = wanted.sources.get(table)
    return None if given is None or given.in_key is None else key + given.in_key


def hop_piece(
    graph: PropertyGraph, hop: Hop, prefix: str, fields: Sequence[Field], wants: Collection[str]
) -> Piece:
    """Columns that start with `prefix`: left, right, value, and EDGE_IDS and EDGES if wanted."""
    ways = hop.ways() or [(table, 0) for table in hop.edge.tables]
    known = [only(table.ends[side ^ far] for table, side in ways) for far in (0, 1)]
    selects: list[list[Part]] = []
    for table, side in ways:
        ends = [Ref(ENDS[side ^ far], table.ends[side ^ far]) for far in (0, 1)]
        left, right = (end.sql if known[far] else graph.vertex_ids.id(end) for far, end in enumerate(ends))
        values = {"left": left, "right": right}
        values |= {"value": struct_sql({f.name: f.sql(table) for f in fields})} if fields else {}
        values |= {EDGE_IDS: graph.edge_ids.id(Ref("key", table))} if EDGE_IDS in wants else {}
        values |= {EDGES: struct_sql(graph.edge_row(table))} if EDGES in wants else {}
        columns = {prefix + name: value for name, value in values.items()}
        # Taken backwards, a self loop would be the same match again.
        repeats_loops = side and (table, 0) in ways and table.ends[0] is table.ends[1]
        rows = table.identified if EDGE_IDS in wants else table.df
        selects.append(
            [f"SELECT {items_sql(columns)} FROM ", rows, " WHERE src <> dst" if repeats_loops else ""]
        )
    binds = [(hop.left, Ref(prefix + "left", known[0])), (hop.right, Ref(prefix + "right", known[1]))]
    binds += [(hop.edge, Ref(prefix + EDGE_IDS))] if EDGE_IDS in wants else []
    variables = dict.fromkeys(hop.edge.names, prefix + "value" if fields else "struct()")
    return Piece(["(", *joined("\n  UNION ALL ", selects), ")"], list(columns), binds, variables)


def restriction(mode: str, vertices: str, edge_ids: str) -> str:
    """Whether a path with these arrays is allowed in this mode."""

    def distinct(values: str) -> str:
        return f"size(array_distinct({values})) = size({values})"

    if mode == "SIMPLE":  # Only the two ends may be the same.
        return " AND ".join(distinct(f"slice({vertices}, {at}, size({vertices}) - 1)") for at in (1, 2))
    return {"WALK": "TRUE", "TRAIL": distinct(edge_ids), "ACYCLIC": distinct(vertices)}[mode]
