"""Refusing a closure that would be enormous, before its rows are made."""

from __future__ import annotations

from sqlgraph.algorithms.frontiers import Pile
from sqlgraph.algorithms.hierarchies.forests import climbed, cycle_starts
from sqlgraph.engines.interface import Engine, Kept
from sqlgraph.errors import SqlGraphError
from sqlgraph.expressions.queries import Query, step


class SizeLimit:
    def __init__(self, engine: Engine, arcs: Query, ids: Kept, sources: int, most: int) -> None:
        self._engine, self._arcs, self._ids, self._sources, self._most = engine, arcs, ids, sources, most
        self._may_pass = sources * (ids.rows - 1) > most
        if self._may_pass:
            degrees = arcs.grouped(["src"], {"degree": "count(*)"})
            self._degrees = engine.keep(degrees, metrics={"most": "coalesce(max(degree), 0)"})

    def check_depths(self, edges: Query, max_hops: int | None) -> None:
        """For a whole closure. It holds that of any forest in the graph, whose size is soon found."""
        if self._may_pass:
            parents = self._engine.keep(step("forests/parents", edges=edges))
            if (places := climbed(self._engine, self._ids, parents)).marked_rows:
                cut = step("forests/cut", parents=parents, roots=cycle_starts(self._engine, parents))
                places = climbed(self._engine, self._ids, cut)
            above = f"least(depth, {self._ids.rows if max_hops is None else min(max_hops, self._ids.rows)})"
            ((pairs,),) = self._engine.rows(places.totals({"pairs": f"sum({above})"}))
            self._engine.release(places)
            self._require("has at least", pairs or 0)

    def check_next_step(self, reached: Pile) -> None:
        held = reached.rows - self._sources
        if self._may_pass and held + reached.latest.rows * self._degrees.metrics["most"] > self._most:
            bound = step(
                "closure/bound", frontier=reached.latest, degrees=self._degrees, vertices=self._ids.rows
            )
            self._require("may reach", held + self._engine.rows(bound)[0][0])

    def _require(self, verb: str, pairs: int) -> None:
        if pairs > self._most:
            raise SqlGraphError(
                f"The result {verb} {pairs:,} rows, which is more than {self._most:,}. "
                "Narrow it with sources or max_hops, or raise the option max_pairs."
            )
