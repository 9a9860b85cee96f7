"""A graph in the client's memory, as the arrays that kernels take."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
from pyspark.sql import functions as F

from sqlgraph.engines.arrays.vertex_index import VertexIndex
from sqlgraph.engines.run import Run
from sqlgraph.engines.spark.numbers import number_ids, numbered_ends
from sqlgraph.kernels.numbering import Positions, number_vertices
from sqlgraph.kernels.sparse import Floats, Matrix, undirected_weights
from sqlgraph.spark import machine
from sqlgraph.spark.transfer.arrow import to_arrow
from sqlgraph.spark.transfer.arrow_types import arrow_type
from sqlgraph.storage.workspace import Workspace
from sqlgraph.values.types import arrow_orders_like_spark


class LocalGraph(VertexIndex):
    @staticmethod
    def of(run: Run) -> LocalGraph:
        graph = run.prepared("local graph", lambda work: LocalGraph(run, work))
        run.weight_unit = graph.weight_unit  # An earlier run may have read the edges.
        return graph

    def __init__(self, run: Run, work: Workspace) -> None:
        if arrow_orders_like_spark(run.tables.id_type):
            id_type, numbers, edges = arrow_type(run.tables.id_type), None, run.client_edges
            if edges is None:
                edges = to_arrow(run.tuned(run.edges.df))
            vertices = None if run.given_vertices is None else run.listed_ids()
        else:
            id_type, numbers = pa.int32(), number_ids(run, work).df
            numbered = numbered_ends(run.edges.df, numbers)
            edges, vertices = to_arrow(run.tuned(numbered)), numbers.select(F.col("number").alias("id"))
        listed = pa.chunked_array([], id_type) if vertices is None else to_arrow(run.tuned(vertices))["id"]
        keys = listed, edges["src"], edges["dst"]
        if any(values.null_count for values in keys):
            run.refuse_null_keys()
        listed, src, dst = (values.cast(id_type) for values in keys)
        ids, self.src, self.dst = number_vertices(listed, src, dst, machine.cores())
        super().__init__(run, ids, numbers)
        self.weight_unit = run.weight_unit
        self.weights = edges["weight"].to_numpy() if "weight" in edges.column_names else None

    def arcs(self, direction: str) -> tuple[Positions, Positions, Floats | None]:
        """The sources, destinations and weights of the steps that a search in this direction can take."""
        if direction != "either":
            return (
                (self.src, self.dst, self.weights)
                if direction == "out"
                else (self.dst, self.src, self.weights)
            )
        weights = None if self.weights is None else np.tile(self.weights, 2)
        return np.append(self.src, self.dst), np.append(self.dst, self.src), weights

    def undirected_weights(self, run: Run) -> Matrix:
        return run.prepared(
            "undirected", lambda _: undirected_weights(self.size, self.src, self.dst, self.weights)
        )
