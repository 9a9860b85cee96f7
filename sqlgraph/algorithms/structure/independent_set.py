"""Luby, "A simple parallel algorithm for the maximal independent set problem" (1986)."""

from __future__ import annotations

from pyspark.sql import DataFrame

from sqlgraph.errors import require_seed
from sqlgraph.graph import Graph

_SEND = "CASE WHEN {0}.selected THEN 2 WHEN {0}.selected IS NULL AND {0}.turn < {1}.turn THEN 1 END"


def independent_set(g: Graph, seed: int) -> DataFrame:
    """Each vertex's `id`, and whether it is `selected`. Self loops are ignored.

    A vertex joins once it goes before all its undecided neighbours in a random order.
    """
    require_seed(seed)
    decided = g.pregel(
        {"turn": f"struct(xxhash64({int(seed)}, id), id)", "selected": "boolean(NULL)"},
        _SEND.format("src", "dst"),
        to_src=_SEND.format("dst", "src"),
        agg="max(msg)",
        update={
            "selected": "coalesce(selected, CASE WHEN msg IS NULL THEN TRUE WHEN msg = 2 THEN FALSE END)"
        },
        update_all=True,
        until="count(selected) = count(*)",
    )
    return decided.select("id", "selected")
