"""The GraphFrame class. Arguments that only tune GraphFrames are accepted, and change nothing."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

from pyspark import StorageLevel
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph import algorithms
from sqlgraph.errors import listing, require_choice
from sqlgraph.expressions.checking import Expression, as_column, listed
from sqlgraph.graphframes import paths, results, tables
from sqlgraph.graphframes.errors import BadValue, Unsupported
from sqlgraph.graphframes.lib.pregel import Pregel
from sqlgraph.graphframes.motifs import Motif
from sqlgraph.options import Options, changed
from sqlgraph.spark.failures import explained
from sqlgraph.spark.names import column, positional
from sqlgraph.tables import properties

Expressions = Sequence[Expression] | Expression

_NO_CAP = 2**31 - 2
_LACKING = ("aggregate_neighbors", "hyper_anf", "neighborhood_aware_cdlp", "powerIterationClustering")


class GraphFrame:
    """A graph of two DataFrames: `v` with the column `id`, and `e` with `src` and `dst`."""

    ID, SRC, DST, EDGE, WEIGHT = "id", "src", "dst", "edge", "weight"

    def __init__(self, v: DataFrame, e: DataFrame) -> None:
        for key, df, role in (("id", v, "vertices"), ("src", e, "edges"), ("dst", e, "edges")):
            if key not in df.columns:
                raise BadValue(f"There is no column {key!r} in the {role}. They have {listing(df.columns)}.")
        self._tables = tables.Tables(v, e)

    def with_options(self, **options: Any) -> GraphFrame:
        """The same graph with these fields of `sqlgraph.Options` changed. GraphFrames has no such method."""
        changed(Options(), self._tables.options | options)
        graph = self._with(self.vertices, self.edges)
        graph._tables.options |= options
        return graph

    @property
    def vertices(self) -> DataFrame:
        return self._tables.vertices

    nodes = vertices

    @property
    def edges(self) -> DataFrame:
        return self._tables.edges

    @property
    def triplets(self) -> DataFrame:
        return self._tables.packed.triplets.selectExpr("src.row AS src", "edge.row AS edge", "dst.row AS dst")

    @property
    def outDegrees(self) -> DataFrame:
        return self._ends("src").groupBy("id").agg(F.count("*").alias("outDegree"))

    @property
    def inDegrees(self) -> DataFrame:
        return self._ends("dst").groupBy("id").agg(F.count("*").alias("inDegree"))

    @property
    def degrees(self) -> DataFrame:
        return self._ends("src", "dst").groupBy("id").agg(F.count("*").alias("degree"))

    @property
    def pregel(self) -> Pregel:
        return Pregel(self)

    def type_out_degree(self, edge_type_col: str, edge_types: list[Any] | None = None) -> DataFrame:
        return _by_type(self._ends("src", kind=edge_type_col), edge_types, "outDegrees")

    def type_in_degree(self, edge_type_col: str, edge_types: list[Any] | None = None) -> DataFrame:
        return _by_type(self._ends("dst", kind=edge_type_col), edge_types, "inDegrees")

    def type_degree(self, edge_type_col: str, edge_types: list[Any] | None = None) -> DataFrame:
        return _by_type(self._ends("src", "dst", kind=edge_type_col), edge_types, "degrees")

    def cache(self) -> GraphFrame:
        return self._with(self.vertices.cache(), self.edges.cache())

    def persist(self, storageLevel: StorageLevel = StorageLevel.MEMORY_ONLY) -> GraphFrame:
        return self._with(self.vertices.persist(storageLevel), self.edges.persist(storageLevel))

    def unpersist(self, blocking: bool = False) -> GraphFrame:
        return self._with(self.vertices.unpersist(blocking), self.edges.unpersist(blocking))

    def filterVertices(self, condition: Expression) -> GraphFrame:
        kept = self.vertices.where(tables.condition(self.vertices, condition))
        return self._with(kept, tables.edges_among(kept, self.edges))

    def filterEdges(self, condition: Expression) -> GraphFrame:
        return self._with(self.vertices, self.edges.where(tables.condition(self.edges, condition)))

    def dropIsolatedVertices(self) -> GraphFrame:
        kept = self.vertices.join(self._ends("src", "dst"), "id", "left_semi")
        return self._with(kept.select(*map(column, self.vertices.columns)), self.edges)

    def as_reversed(self) -> GraphFrame:
        return self._with(self.vertices, properties.turned(self._keys_first(), F.lit(True)))

    def as_undirected(self) -> GraphFrame:
        return self._with(self.vertices, self._keys_first().union(self.as_reversed().edges))

    def validate(
        self, check_vertices: bool = True, intermediate_storage_level: StorageLevel | None = None
    ) -> None:
        for id, count in (
            self.vertices.groupBy("id").count().where("count > 1 OR id IS NULL").limit(1).collect()
        ):
            raise BadValue(f"The graph has NULL or duplicate vertices: {count} have the id {id!r}.")
        missing = self._ends("src", "dst").join(self.vertices.select("id"), "id", "left_anti")
        for (id,) in missing.limit(1).collect() if check_vertices else ():
            raise BadValue(
                f"The graph is inconsistent: an edge ends at {id!r}, which is not among the vertices."
            )

    def find(self, pattern: str) -> DataFrame:
        """The matches of a motif, such as "(a)-[e]->(b); !(b)-[]->(a)"."""
        return Motif(pattern).find(self._tables.packed)

    def bfs(
        self,
        fromExpr: Expression,
        toExpr: Expression,
        edgeFilter: Expression | None = None,
        maxPathLength: int = 10,
    ) -> DataFrame:
        return paths.bfs(self._tables, fromExpr, toExpr, edgeFilter, maxPathLength)

    def all_paths(
        self,
        from_expr: Expression,
        to_expr: Expression,
        edge_filter: Expression | None = None,
        max_path_length: int = 5,
        is_directed: bool = True,
        checkpoint_interval: int = 2,
        use_local_checkpoints: bool = False,
        storage_level: StorageLevel | None = None,
    ) -> DataFrame:
        return paths.all_paths(self._tables, from_expr, to_expr, edge_filter, max_path_length, is_directed)

    def detectingCycles(
        self,
        checkpoint_interval: int = 2,
        use_local_checkpoints: bool = False,
        storage_level: StorageLevel | None = None,
    ) -> DataFrame:
        return paths.cycles(self._tables)

    def aggregateMessages(
        self,
        aggCol: Expressions,
        sendToSrc: Expressions | None = None,
        sendToDst: Expressions | None = None,
        intermediate_storage_level: StorageLevel | None = None,
    ) -> DataFrame:
        """Unlike sqlgraph's own, it delivers NULL messages. Several messages make a struct."""
        messages = {
            end: sent for end, given in (("src", sendToSrc), ("dst", sendToDst)) if (sent := _columns(given))
        }
        if not messages or not _columns(aggCol):
            raise BadValue("aggregateMessages needs aggCol, and sendToSrc, sendToDst or both.")
        triplets = self.triplets
        with explained("aggregateMessages is not valid"):
            rows = [
                triplets.select(F.col(end)["id"], sent[0] if len(sent) == 1 else F.struct(*sent)).toDF(
                    "id", "MSG"
                )
                for end, sent in messages.items()
            ]
            return reduce(lambda one, other: one.union(other), rows).groupBy("id").agg(*_columns(aggCol))

    def connectedComponents(
        self,
        algorithm: str = "graphframes",
        checkpointInterval: int = 2,
        broadcastThreshold: int = 1000000,
        useLabelsAsComponents: bool = False,
        use_local_checkpoints: bool = False,
        max_iter: int = _NO_CAP,
        storage_level: StorageLevel | None = None,
    ) -> DataFrame:
        require_choice(
            "algorithm", algorithm, ["graphframes", "two_phase", "randomized_contraction", "graphx"]
        )
        cap = max_iter if algorithm == "graphx" and max_iter < _NO_CAP else None
        labels = algorithms.connected_components(self._tables.topology, cap)
        if useLabelsAsComponents:
            return self._tables.vertices_with(labels)
        return results.with_long_labels(self._tables, labels)

    def stronglyConnectedComponents(self, maxIter: int) -> DataFrame:
        """It always runs to the end, whatever `maxIter` is."""
        return results.with_long_labels(
            self._tables, algorithms.strongly_connected_components(self._tables.topology)
        )

    def labelPropagation(
        self,
        maxIter: int,
        algorithm: str = "graphx",
        use_local_checkpoints: bool = False,
        checkpoint_interval: int = 2,
        storage_level: StorageLevel | None = None,
    ) -> DataFrame:
        return results.with_long_labels(
            self._tables, algorithms.label_propagation(self._tables.topology, maxIter)
        )

    def pageRank(
        self,
        resetProbability: float = 0.15,
        sourceId: Any = None,
        maxIter: int | None = None,
        tol: float | None = None,
    ) -> GraphFrame:
        if (maxIter is None) == (tol is None):
            raise BadValue("pageRank needs exactly one of maxIter and tol.")
        sources = None if sourceId is None else [sourceId]
        ranks = algorithms.pagerank(
            self._tables.topology,
            1 - resetProbability,
            maxIter,
            tol or 0,
            _NO_CAP,
            sources=sources,
            variant="graphx",
        )
        return self._with(self._tables.vertices_with(ranks), results.weighted_edges(self.edges))

    def parallelPersonalizedPageRank(
        self, resetProbability: float = 0.15, sourceIds: list[Any] | None = None, maxIter: int | None = None
    ) -> GraphFrame:
        if not sourceIds or maxIter is None:
            raise BadValue("parallelPersonalizedPageRank needs sourceIds and maxIter.")
        vertices = results.rank_vectors(self._tables, sourceIds, 1 - resetProbability, maxIter)
        return self._with(vertices, results.weighted_edges(self.edges))

    def shortestPaths(
        self,
        landmarks: list[Any],
        algorithm: str = "graphx",
        use_local_checkpoints: bool = False,
        checkpoint_interval: int = 2,
        storage_level: StorageLevel | None = None,
        is_directed: bool = True,
    ) -> DataFrame:
        return results.distance_maps(self._tables, landmarks, is_directed)

    def triangleCount(
        self, storage_level: StorageLevel | None = None, algorithm: str = "exact", lg_nom_entries: int = 12
    ) -> DataFrame:
        return self._tables.vertices_with(algorithms.triangle_count(self._tables.topology, output="count"))

    def k_core(
        self,
        checkpoint_interval: int = 2,
        use_local_checkpoints: bool = False,
        storage_level: StorageLevel | None = None,
    ) -> DataFrame:
        cores = algorithms.k_core(self._tables.topology).selectExpr("id", "int(core) AS kcore")
        return self._tables.vertices_with(cores).select("id", "kcore")

    def maximal_independent_set(
        self,
        seed: int = 42,
        checkpoint_interval: int = 2,
        use_local_checkpoints: bool = False,
        storage_level: StorageLevel | None = None,
    ) -> DataFrame:
        return results.independent_set(self._tables, seed)

    def svdPlusPlus(
        self,
        rank: int = 10,
        maxIter: int = 2,
        minValue: float = 0.0,
        maxValue: float = 5.0,
        gamma1: float = 0.007,
        gamma2: float = 0.007,
        gamma6: float = 0.005,
        gamma7: float = 0.015,
    ) -> tuple[DataFrame, float]:
        return results.factors(self._tables, rank, maxIter, minValue, maxValue)

    def __getattr__(self, name: str) -> Any:
        if name in _LACKING:
            raise Unsupported(
                f"sqlgraph does not have GraphFrames' {name}. docs/graphframes.md names what is near."
            )
        raise AttributeError(f"'GraphFrame' object has no attribute {name!r}")

    def __repr__(self) -> str:
        others = [column(name) for name in self.vertices.columns if name != "id"]
        return f"GraphFrame(v:{self.vertices.select('id', *others)!r}, e:{self._keys_first()!r})"

    def _with(self, vertices: DataFrame, edges: DataFrame) -> GraphFrame:
        graph = GraphFrame(vertices, edges)
        graph._tables.options |= self._tables.options
        return graph

    def _keys_first(self) -> DataFrame:
        return self.edges.select(
            "src", "dst", *[column(n) for n in self.edges.columns if n not in ("src", "dst")]
        )

    def _ends(self, *ends: str, kind: str | None = None) -> DataFrame:
        return self.edges.select(
            F.explode(F.array(*ends)).alias("id"), *([F.col(kind).alias("kind")] if kind else [])
        )


def _columns(given: Expressions | None) -> list[Column]:
    return [as_column(item, "An expression") for item in listed(given)]


def _by_type(ends: DataFrame, kinds: list[Any] | None, name: str) -> DataFrame:
    counts = ends.groupBy("id").pivot("kind", kinds).count()
    plain = positional(len(counts.columns) - 1)
    fields = [
        F.coalesce(p, F.lit(0)).cast("int").alias(n) for p, n in zip(plain, counts.columns[1:], strict=True)
    ]
    return counts.toDF("id", *plain).select("id", F.struct(*fields).alias(name))
