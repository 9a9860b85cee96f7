"""Finding roots and depths by pointer jumping.

Wyllie, "The complexity of parallel computations" (1979).
"""

from __future__ import annotations

from sqlgraph.engines.interface import Engine, Kept
from sqlgraph.expressions.queries import Query, step


def climbed(engine: Engine, ids: Query, parents: Query) -> Kept:
    """Each vertex's `id`, `root` and `depth`. The marked rows have no root: they lie on or below a cycle."""
    state, before = engine.keep(step("forests/start", ids=ids, parents=parents), "climbing"), None
    # While any vertex is left that has a root, some arrive in each round.
    while state.marked_rows not in (0, before):
        before = state.marked_rows
        state = engine.advance(state, step("forests/jump", state=state), "climbing")
        engine.report(before)
    return state


def cycle_starts(engine: Engine, parents: Kept) -> Kept:
    """The least `id` of each cycle."""
    state = engine.keep(parents.select("id", "parent", "parent AS least_above"))
    for _ in range(parents.rows.bit_length()):
        state = engine.advance(state, step("forests/least_above", state=state))
    return engine.keep(state.where("id = least_above").select("id"), replacing=[state])
