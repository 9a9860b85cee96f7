"""Where a run computes: in the client's memory, with kernels inside partitions, or in Spark SQL alone."""

from __future__ import annotations

import logging

from sqlgraph.engines.run import Run
from sqlgraph.spark import capabilities, machine, settings
from sqlgraph.values.types import arrow_orders_like_spark

_log = logging.getLogger("sqlgraph")

# Client memory at the local engine's peak, as a multiple of the rows' size in Spark.
_LOCAL_MEMORY_FACTOR = 4


def memory_budget(run: Run) -> int:
    budget = run.options.local_max_bytes
    return machine.spare_memory_bytes(run.spark) // 4 if budget is None else budget


def has_room(run: Run, size: int) -> bool:
    """Whether the local engine may go on, now that it is known to need this much more memory."""
    if run.options.engine == "auto" and size > memory_budget(run):
        _log.info(
            "%s leaves the local engine: about %s bytes are more than local_max_bytes", run.name, f"{size:,}"
        )
        return False
    return True


def runs_locally(run: Run) -> bool:
    """Whether the local engine is the one to use."""
    if run.options.engine != "auto":
        return run.options.engine == "local"
    on_client, vertices = run.client_edges, run.given_vertices
    edges = run.edges.rows if on_client is None else len(on_client)
    fetched = max(run.edges.bytes if on_client is None else 0, vertices.bytes if vertices else 0)
    memory = _LOCAL_MEMORY_FACTOR * (fetched + (0 if on_client is None else on_client.nbytes))
    local = False
    if run.resume_folder is not None:
        reason = "only its state can be resumed"
    elif edges > run.options.local_max_edges:
        reason = f"{edges:,} edges are more than local_max_edges"
    elif memory > memory_budget(run):
        reason = f"about {memory:,} bytes are more than local_max_bytes"
    elif fetched > settings.max_result_bytes(run.spark):
        reason = f"about {fetched:,} bytes are more than spark.driver.maxResultSize"
    else:
        local, reason = True, f"{edges:,} edges fit in the client's memory"
    _log.info("%s uses the %s engine: %s", run.name, "local" if local else "sql", reason)
    return local


def may_run_kernels(run: Run) -> bool:
    """Whether a run that is not local may use NumPy and SciPy on the executors."""
    if run.options.engine != "auto" or run.resume_folder is not None:
        return False
    if not arrow_orders_like_spark(run.tables.id_type) or run.edges.metrics.get("null_ends"):
        return False
    if not capabilities.can_run_kernels(run.spark):
        _log.info("%s runs no kernels in partitions: the executors lack NumPy, SciPy or PyArrow", run.name)
        return False
    return True
