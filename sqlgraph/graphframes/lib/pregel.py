"""GraphFrames' Pregel builder, in which every vertex updates in every iteration."""

from __future__ import annotations

from typing import Any, Protocol

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph.errors import require_count
from sqlgraph.expressions.checking import Expression, as_column
from sqlgraph.graph import recipe_of
from sqlgraph.graphframes.errors import BadValue
from sqlgraph.graphframes.tables import Tables
from sqlgraph.pregel.definition import Definition
from sqlgraph.pregel.loop import pregel
from sqlgraph.spark.names import column, unused_name
from sqlgraph.triplets.messages import Messages

_ACTIVE = "_pregel_is_active"


class GraphFrame(Protocol):
    @property
    def _tables(self) -> Tables: ...


class Pregel:
    def __init__(self, graph: GraphFrame) -> None:
        self.graph = graph
        self._first: dict[str, Expression] = {}
        self._update: dict[str, Expression] = {}
        self._sent: dict[str, list[Expression]] = {"dst": [], "src": []}
        self._settings: dict[str, Any] = {"iterations": 10, "first_active": "TRUE", "next_active": "TRUE"}

    def withVertexColumn(
        self, colName: str, initialExpr: Expression, updateAfterAggMsgsExpr: Expression
    ) -> Pregel:
        self._first[colName], self._update[colName] = initialExpr, updateAfterAggMsgsExpr
        return self

    def sendMsgToSrc(self, msgExpr: Expression) -> Pregel:
        self._sent["src"].append(msgExpr)
        return self

    def sendMsgToDst(self, msgExpr: Expression) -> Pregel:
        self._sent["dst"].append(msgExpr)
        return self

    def aggMsgs(self, aggExpr: Expression) -> Pregel:
        return self._set(agg=aggExpr)

    def setMaxIter(self, value: int) -> Pregel:
        return self._set(iterations=value)

    def setEarlyStopping(self, value: bool) -> Pregel:
        return self._set(stops_when_silent=value)

    def setStopIfAllNonActiveVertices(self, value: bool) -> Pregel:
        return self._set(stops_when_inactive=value)

    def setSkipMessagesFromNonActiveVertices(self, value: bool) -> Pregel:
        return self._set(skips_inactive=value)

    def setInitialActiveVertexExpression(self, value: Expression) -> Pregel:
        return self._set(first_active=value)

    def setUpdateActiveVertexExpression(self, value: Expression) -> Pregel:
        return self._set(next_active=value)

    def setCheckpointInterval(self, value: int) -> Pregel:
        """Accepted and ignored, as are the other tuning methods."""
        return self

    def setUseLocalCheckpoints(self, value: bool) -> Pregel:
        return self

    def setIntermediateStorageLevel(self, storage_level: object) -> Pregel:
        return self

    def required_src_columns(self, col_name: str, *col_names: str) -> Pregel:
        return self

    required_dst_columns = required_edge_columns = required_src_columns

    def run(self) -> DataFrame:
        settings, tables = self._settings, self.graph._tables
        if not (self._first and any(self._sent.values()) and "agg" in settings):
            raise BadValue("Pregel needs withVertexColumn, sendMsgToDst or sendMsgToSrc, and aggMsgs.")
        require_count("maxIter", settings["iterations"], 1)
        edges, to_dst, to_src = self._one_message_an_edge(tables.inner_edges)
        active = f"src.{_ACTIVE} OR dst.{_ACTIVE}" if settings.get("skips_inactive") else None
        definition = Definition(
            self._first | {_ACTIVE: settings["first_active"]},
            Messages(to_dst, to_src, active),
            settings["agg"],
            self._update | {_ACTIVE: settings["next_active"]},
            update_all=True,
            until=f"count_if({_ACTIVE}) = 0" if settings.get("stops_when_inactive") else None,
            stops_when_silent=settings.get("stops_when_silent") or None,
        )
        graph = tables.graph(tables.vertices, edges)
        result = pregel(recipe_of(graph), graph.options, definition, settings["iterations"], None)
        return result.select(*map(column, [*tables.vertices.columns, *self._first]))

    @staticmethod
    def msg() -> Column:
        return F.col("msg")

    @staticmethod
    def src(colName: str) -> Column:
        return F.col(f"src.{colName}")

    @staticmethod
    def dst(colName: str) -> Column:
        return F.col(f"dst.{colName}")

    @staticmethod
    def edge(colName: str) -> Column:
        return F.col(f"edge.{colName}")

    def _set(self, **settings: Any) -> Pregel:
        self._settings |= settings
        return self

    def _one_message_an_edge(
        self, edges: DataFrame
    ) -> tuple[DataFrame, Expression | None, Expression | None]:
        """To send several messages one way, each edge is copied once for each."""
        copies, copy = max(map(len, self._sent.values())), unused_name("_copy", edges.columns)

        def chosen(messages: list[Expression]) -> Expression | None:
            if copies == 1 or not messages:
                return messages[0] if messages else None
            return F.coalesce(
                *[F.when(F.col("edge")[copy] == n, as_column(m, "A message")) for n, m in enumerate(messages)]
            )

        copied = edges if copies == 1 else edges.withColumn(copy, F.explode(F.lit(list(range(copies)))))
        return copied, chosen(self._sent["dst"]), chosen(self._sent["src"])
