"""sqlgraph's algorithms, with the columns and types that GraphFrames gives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph import algorithms
from sqlgraph.engines.sources import source_ids
from sqlgraph.errors import require_seed
from sqlgraph.expressions.columns import find_column
from sqlgraph.graph import tables_of
from sqlgraph.graphframes.errors import BadValue
from sqlgraph.graphframes.tables import Tables
from sqlgraph.spark.names import column, unused_name
from sqlgraph.values.literals import literal
from sqlgraph.values.schemas import schema_of, spark_type


def with_long_labels(tables: Tables, labels: DataFrame) -> DataFrame:
    """GraphFrames names a group by a long, whatever the ids are."""
    name = labels.columns[1]
    if isinstance(labels.schema[name].dataType, T.IntegralType):
        return tables.vertices_with(labels.withColumn(name, F.col(name).cast("long")))
    numbers = labels.select(name).distinct().withColumn("number", F.row_number().over(Window.orderBy(name)))
    return tables.vertices_with(
        labels.join(numbers, name).select("id", F.col("number").cast("long").alias(name))
    )


def weighted_edges(edges: DataFrame) -> DataFrame:
    """With the share of its source's rank that each passes on."""
    share = unused_name("share", edges.columns)
    shares = edges.groupBy("src").agg((1 / F.count("*")).alias(share))
    return (
        edges.join(shares, "src")
        .select(*map(column, edges.columns), share)
        .withColumn("weight", F.col(share))
        .drop(share)
    )


def rank_vectors(tables: Tables, sources: Sequence[Any], damping: float, iterations: int) -> DataFrame:
    from pyspark.ml.functions import array_to_vector

    graph, id_type = tables.topology, tables_of(tables.topology).id_type
    ranks = algorithms.personalized_pagerank(graph, sources, damping, iterations, variant="graphx")
    ids = F.array(*[literal(source, id_type) for source in source_ids(tables_of(graph), sources)])
    by_source = ranks.groupBy("id").agg(
        F.map_from_entries(F.collect_list(F.struct("source", "pagerank"))).alias("ranks")
    )
    in_order = F.transform(ids, lambda source: F.col("ranks")[source])
    return tables.vertices_with(by_source.select("id", array_to_vector(in_order).alias("pageranks")))


def distance_maps(tables: Tables, landmarks: Sequence[Any], directed: bool) -> DataFrame:
    found = algorithms.shortest_paths(tables.topology, landmarks, direction="in" if directed else "either")
    entries = F.sort_array(F.collect_list(F.struct("source", F.col("distance").cast("int"))))
    maps = tables.vertices_with(found.groupBy("id").agg(F.map_from_entries(entries).alias("distances")))
    return maps.withColumn(
        "distances",
        F.coalesce("distances", F.create_map().cast(spark_type(schema_of(maps)["distances"].dataType))),
    )


def independent_set(tables: Tables, seed: int) -> DataFrame:
    """Luby's method: a vertex joins once it goes before all its undecided neighbours in a random order."""
    require_seed(seed)
    send = "CASE WHEN {0}.selected THEN 2 WHEN {0}.selected IS NULL AND {0}.turn < {1}.turn THEN 1 END"
    graph = tables.graph(tables.vertices.select("id"), tables.inner_edges.select("src", "dst"))
    decided = graph.pregel(
        {"turn": F.struct(F.xxhash64(F.lit(int(seed)), "id"), "id"), "selected": "boolean(NULL)"},
        send.format("src", "dst"),
        to_src=send.format("dst", "src"),
        agg="max(msg)",
        update={
            "selected": "coalesce(selected, CASE WHEN msg IS NULL THEN TRUE WHEN msg = 2 THEN FALSE END)"
        },
        update_all=True,
        until="count(selected) = count(*)",
    )
    return decided.where("selected").select("id", "selected")


def factors(tables: Tables, rank: int, iterations: int, least: float, most: float) -> tuple[DataFrame, float]:
    rating = find_column("weight", tables.edges.columns, "the edges", "It must hold the ratings.")
    graph = tables.graph(tables.vertices.select("id"), tables.edges.select("src", "dst", rating))
    model = algorithms.svd_plus_plus(graph, rating, rank, iterations)
    for id, _ in model.where("svd.user_bias IS NOT NULL AND svd.item_bias IS NOT NULL").limit(1).collect():
        raise BadValue(f"{id!r} is both a user and an item. Give them different ids.")
    predicted = algorithms.predict_ratings(model, graph.edges)
    clipped = F.greatest(F.least("prediction", F.lit(float(most))), F.lit(float(least)))
    (loss,) = predicted.agg(F.avg(F.pow(F.col(rating) - clipped, 2))).collect()[0]
    zeros = f"array_repeat(0D, {int(rank)})"
    columns = model.join(graph.degrees(), "id").selectExpr(
        "id",
        f"coalesce(svd.user_factors, svd.item_factors, {zeros}) AS column1",
        f"coalesce(svd.user_factors, {zeros}) AS column2",
        "coalesce(svd.user_bias, svd.item_bias, 0D) AS column3",
        "if(out_degree > 0, pow(out_degree, -0.5), 0D) AS column4",
    )
    return tables.vertices_with(columns), float(loss or 0.0)
