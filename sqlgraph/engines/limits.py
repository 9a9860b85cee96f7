"""How much the client may take on in one run."""

from __future__ import annotations

from sqlgraph.storage import client_copies
from sqlgraph.storage.workspace import Workspace


def memory_budget(work: Workspace) -> int:
    return client_copies.memory_budget(work.spark, work.options)


def exceeded_limit(work: Workspace, edges: int, fetched: int, held: int = 0) -> str | None:
    return client_copies.exceeded_limit(work.spark, work.options, edges, fetched, held)
