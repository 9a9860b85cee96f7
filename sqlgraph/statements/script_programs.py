"""What a script can run: a user's Pregel program, or an algorithm written as one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pyspark.sql import types as T

from sqlgraph.algorithms.connected_components import SPREAD_LABELS
from sqlgraph.engines.sources import source_ids
from sqlgraph.expressions.columns import matching
from sqlgraph.pregel.program import Definition
from sqlgraph.spark.names import name_sql
from sqlgraph.tables.standard import GraphTables
from sqlgraph.triplets.messages import Messages
from sqlgraph.values.sql_text import cast_sql, literal_sql

Arguments = Mapping[str, Any]


@dataclass(frozen=True)
class Job:
    definition: Definition
    iterations: int | None
    max_iter: int | None
    outputs: dict[str, str]
    """The result's new columns, as SQL over the last state."""
    reads_properties: bool = True
    weight: str | None = None
    """If given, edges have only this `weight`, and vertices have the sum of theirs as `out_weight`."""
    sources: list[str] = field(default_factory=list)
    """Ids that must be vertices."""


def pregel_definition(arguments: Arguments) -> Definition:
    given = {k: v for k, v in arguments.items() if k not in ("to_dst", "to_src", "iterations", "max_iter")}
    return Definition(messages=Messages(arguments.get("to_dst"), arguments.get("to_src")), **given)


def _pregel(tables: GraphTables, arguments: Arguments) -> Job:
    outputs = {name: name_sql(name) for name in arguments["state"]}
    definition = pregel_definition({k: v for k, v in arguments.items() if k != "on_superstep"})
    return Job(definition, arguments["iterations"], arguments["max_iter"], outputs)


def _components(tables: GraphTables, arguments: Arguments) -> Job:
    return Job(SPREAD_LABELS, None, arguments["max_iter"], {arguments["output"]: "label"}, False)


def _pagerank(tables: GraphTables, arguments: Arguments) -> Job:
    """The arithmetic of algorithms/pagerank.py: until the end, ranks are about 1 for each source."""
    damping, tol = (
        f"{float(arguments[name])!r}D".replace("infD", "double('inf')") for name in ("damping", "tol")
    )
    iterations, standard = arguments["iterations"], arguments["variant"] == "standard"
    given = arguments["sources"]
    ids = [] if given is None else [literal_sql(id, tables.id_type) for id in source_ids(tables, given)]
    is_source = f"id IN ({', '.join(ids)})" if ids else "TRUE"
    first, sent, received = "1D", "src.rank", f"{damping} * coalesce(msg, 0D)"
    until = f"sum(change) <= {tol} * sum(rank)"
    if standard:
        rank = f"{received} + if(is_source, 1 - {damping} + {damping} * sunk / restarts, 0D)"
    elif iterations is not None:
        rank = f"{received} + if(is_source, 1 - {damping}, 0D)"
    else:
        first, sent = "1D" if ids else f"1 - {damping}", f"if(src.change > {tol}, src.change, NULL)"
        rank, until = f"rank + {received}", f"count_if(out_weight > 0 AND change > {tol}) = 0"
    start = f"if({is_source}, {first}, 0D)"
    definition = Definition(
        state={"is_source": is_source, "rank": start, "change": start},
        messages=Messages(f"if(edge.weight > 0, {sent} * (edge.weight / src.out_weight), NULL)", None),
        agg="sum(msg)",
        update={"rank": rank, "change": f"abs({rank} - rank)"},
        update_all=True,
        aggregates={"sunk": "sum(if(out_weight = 0, rank, 0D))", "restarts": "count_if(is_source)"},
        until=until if iterations is None else None,
    )
    weight = arguments["weight"]
    if (name := matching(weight, tables.edges.columns)) is not None:
        weight = name_sql(name)
    scaled = "rank / total" if standard or ids else "rank / total * vertex_count"
    weight_sql = "1D" if weight is None else cast_sql(weight, T.DoubleType())
    max_iter = arguments["max_iter"] if iterations is None else None
    return Job(definition, iterations, max_iter, {arguments["output"]: scaled}, False, weight_sql, ids)


JOBS: dict[str, Callable[[GraphTables, Arguments], Job]] = {
    "pregel": _pregel,
    "connected_components": _components,
    "pagerank": _pagerank,
}
