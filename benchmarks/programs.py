"""Users' Pregel programs and searches, from a Parquet table to a computed result on the default engine."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

import sqlgraph as sg
from benchmarks import graphx
from benchmarks.timing import Contender, compute, in_turn, verdict
from benchmarks.work import WORK, by_key

HEADING = "| Work | Seconds | Beside | Seconds | Speed | Target |\n" + "|---" * 6 + "|"
ROAD_ENDS = 0, 6104


def report(spark, input_of, repeats):
    print(f"\n{HEADING}")
    for case in (_tree, _pagerank, _roads, _chain):
        for contenders, comparisons in case(spark, input_of):
            in_turn(spark, {name: c for name, c in contenders.items() if name not in _WITHOUT_WARM_UP}, 1)
            figures = in_turn(spark, contenders, repeats)
            for ours, theirs, least in comparisons:
                own, other = figures[ours].seconds, figures[theirs].seconds
                speed = f"{other / own:.2f}x | {least:.2f}x {verdict(other / own >= least)}"
                print(f"| {ours} | {own:.2f} | {theirs} | {other:.2f} | {speed} |", flush=True)


def tenfold(spark, input_of, repeats):
    print("\n| Ten times the edges | Seconds | Python MB | Time | Memory | Target |\n" + "|---" * 6 + "|")
    works = {
        "levels": (("deep1", "deep10"), lambda g: _levels(g, 0)),
        "PageRank": (("rmat17", "tenfold17"), lambda g: WORK["pregel"].ours(g, None)),
    }
    for name, (inputs, work) in works.items():
        contenders = {size: _ours(spark, input_of(size).table, work, lambda _: None) for size in inputs}
        in_turn(spark, {inputs[0]: contenders[inputs[0]]}, 1)
        small, large = in_turn(spark, contenders, repeats).values()
        ratios = large.seconds / small.seconds, large.python_bytes / small.python_bytes
        cells = f"{small.seconds:.2f}, {large.seconds:.2f} | "
        cells += f"{small.python_bytes >> 20}, {large.python_bytes >> 20}"
        print(
            f"| {name} | {cells} | {ratios[0]:.1f}x | {ratios[1]:.1f}x | 12x {verdict(max(ratios) <= 12)} |"
        )


_WITHOUT_WARM_UP = ("GraphX's distances", "the Spark engine")


def _tree(spark, input_of):
    given = input_of("deep1")
    path = given.table

    def their_levels(vertices):
        return pd.Series({id: hops for (id, _), hops in graphx.distances(vertices).items()})

    # GraphX measures towards a landmark, and the text's edges lead from child to parent.
    contenders = {
        "GraphX's distances": Contender(
            lambda _: WORK["distances"].load(spark, given.path).distances_to([0]), their_levels
        ),
        "pregel: levels": _ours(spark, path, lambda g: _levels(g, 0)),
        "shortest_paths": _ours(
            spark, path, lambda g: sg.shortest_paths(g, [0], direction="in").drop("source")
        ),
    }
    yield (
        contenders,
        [("pregel: levels", "GraphX's distances", 10), ("pregel: levels", "shortest_paths", 1 / 3)],
    )


def _pagerank(spark, input_of):
    given, work = input_of("rmat18"), WORK["pregel"]
    path = given.table
    contenders = {
        "GraphX": Contender(lambda _: work.theirs(work.load(spark, given.path), None), work.their_answer),
        "pregel: PageRank": _ours(
            spark, path, lambda g: work.ours(g, None), lambda df: work.our_answer(df, None)
        ),
        "pagerank": _ours(spark, path, lambda g: WORK["pagerank"].ours(g, None)),
    }
    yield contenders, [("pregel: PageRank", "GraphX", 3), ("pregel: PageRank", "pagerank", 1 / 2)]


def _roads(spark, input_of):
    folder = os.environ.get("SQLGRAPH_TEST_DATA")
    if not folder:
        print("| The roads need SQLGRAPH_TEST_DATA (see docs/development.md) | | | | | |")
        return
    roads = pd.read_csv(
        Path(folder, "real/oldenburg-roads.txt"), sep=" ", names=["src", "dst", "length"]
    )  # Each line starts with its number.
    roads = pd.concat([roads, roads.rename(columns={"src": "dst", "dst": "src"})], ignore_index=True)
    roads.to_parquet(path := input_of("grid").path.with_name("roads.parquet"))
    start, goal = ROAD_ENDS

    def distances(g):
        return g.pregel(
            {"distance": f"if(id = {start}, 0D, double('inf'))"},
            "CASE WHEN src.distance + edge.length < dst.distance THEN src.distance + edge.length END",
            agg="min(msg)",
            update={"distance": "msg"},
        )

    contenders = {
        "pregel: road distances": _ours(spark, path, distances),
        "the Spark engine": _ours(spark, path, lambda g: distances(g.with_options(engine="sql"))),
    }
    yield contenders, [("pregel: road distances", "the Spark engine", 20)]
    searches = {
        "ANY SHORTEST": ("", "path_length(p)", None),
        "ANY CHEAPEST": ("COST e.length", "sum(e.length)", "length"),
    }
    for selector, (cost, total, weight) in searches.items():
        pattern = f"p = {selector} (a WHERE a.id = {start})-[e {cost}]->*(b WHERE b.id = {goal})"
        columns = {"id": "b.id", "path": "vertices(p)", "distance": total}

        def answer(df):
            return by_key(df.where(f"id = {goal}").selectExpr("id", "double(distance)"), None)

        contenders = {
            selector: _ours(spark, path, lambda g, p=pattern, c=columns: g.match(p, c), answer),
            "shortest_paths": _ours(
                spark, path, lambda g, w=weight: sg.shortest_paths(g, [start], w, paths=True), answer
            ),
        }
        yield contenders, [(selector, "shortest_paths", 1 / 5)]


def _chain(spark, input_of):
    path = input_of("grid").path.with_name("chain.parquet")
    parquet.write_table(pa.table({"src": np.arange(20), "dst": np.arange(1, 21)}), path)

    def least(g):
        return g.pregel(
            {"m": "id"}, "CASE WHEN src.m < dst.m THEN src.m END", agg="min(msg)", update={"m": "msg"}
        )

    contenders = {
        "pregel: a chain": _ours(spark, path, least),
        "connected_components": _ours(spark, path, sg.connected_components),
    }
    yield contenders, [("pregel: a chain", "connected_components", 1 / 2)]


def _levels(g, root):
    sent = "CASE WHEN src.level IS NULL THEN dst.level + 1 END"
    return g.pregel(
        {"level": f"if(id = {root}, 0, NULL)"}, to_src=sent, agg="min(msg)", update={"level": "msg"}
    )


def _ours(spark, path, work, answer=lambda df: by_key(df, None)):
    def run(_):
        compute(result := work(sg.Graph.from_edges(spark.read.parquet(str(path)))))
        return result

    return Contender(run, answer)
