"""Hierarchies and entity resolution, from a Parquet table to a computed result."""

import hashlib

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

import sqlgraph as sg
from benchmarks.platforms import on
from benchmarks.timing import Contender, compute, in_turn, verdict
from benchmarks.work import by_key

_CHAIN = 100_000
_RECORDS = 1_000_000
_KEYS = ["email", "phone"]
_RECURSIVE = """
    WITH RECURSIVE places (id, root, depth) AS (
      SELECT id, id, 0 FROM {rows} WHERE parent IS NULL
      UNION ALL
      SELECT child.id, p.root, p.depth + 1 FROM {rows} AS child JOIN places AS p ON child.parent = p.id
    )
    SELECT id, depth FROM places"""
_HEADING = "| Work | Platform | Seconds | Beside | Seconds | Ratio | Target |\n" + "|---" * 7 + "|"


def trees(spark, input_of, repeats):
    print(f"\n{_HEADING}")
    tree, chain = _tree(input_of, 1), _chain(input_of)
    for platform in ("classic", "Connect"):
        ours = {engine: _on(spark, platform, tree, _hierarchy(engine)) for engine in ("auto", "sql")}
        in_turn(spark, ours, 1)
        recursive = _on(spark, platform, tree, lambda rows: rows.sparkSession.sql(_RECURSIVE, rows=rows))
        found = in_turn(spark, ours | {"WITH RECURSIVE": recursive}, repeats)
        theirs = found["WITH RECURSIVE"].seconds
        for engine, least in (("auto", 20), ("sql", 3)):
            own = found[engine].seconds
            ratio = f"{theirs / own:.1f}x as fast | {least} {verdict(theirs / own >= least)}"
            print(
                f"| hierarchy, {engine} | {platform} | {own:.1f} | WITH RECURSIVE | {theirs:.1f} | {ratio} |"
            )
        known = Contender(lambda _: None, lambda _: pd.Series(np.arange(_CHAIN)))
        deep = {engine: _on(spark, platform, chain, _hierarchy(engine)) for engine in ours}
        for engine, figures in list(in_turn(spark, {"known": known} | deep, repeats).items())[1:]:
            print(
                f"| A chain {_CHAIN:,} deep, {engine} | {platform} | {figures.seconds:.1f} | | | | |",
                flush=True,
            )


def linking(spark, input_of, repeats):
    print(f"\n{_HEADING}")
    records = _records(input_of, _RECORDS)
    sg.link_records(spark.read.parquet(records), _KEYS).edges.write.mode("overwrite").parquet(
        links := records + ".links"
    )
    for platform in ("classic", "Connect"):
        contenders = {
            "linked": _on(spark, platform, records, _resolved, "component"),
            "the same graph": _on(
                spark,
                platform,
                records,
                lambda rows: sg.connected_components(sg.Graph(rows, rows.sparkSession.read.parquet(links))),
                "component",
            ),
            "its edges alone": _on(
                spark, platform, links, lambda rows: sg.connected_components(sg.Graph.from_edges(rows)), None
            ),
        }
        in_turn(spark, {"linked": contenders["linked"]}, 1)
        found = in_turn(spark, contenders, repeats)
        own = found.pop("linked").seconds
        for name, figures in found.items():
            ratio = f"{own / figures.seconds:.2f} times | 2 {verdict(own <= 2 * figures.seconds)}"
            cells = f"{platform} | {own:.1f} | Components of {name} | {figures.seconds:.1f} | {ratio}"
            print(f"| Linking and components | {cells} |", flush=True)


def tenfold(spark, input_of, repeats):
    print(
        "\n| Ten times the rows | Seconds | Python MB | JVM MB | Time | Memory | Target |\n"
        + "|---" * 7
        + "|"
    )
    works = {
        "hierarchy": ([_tree(input_of, scale) for scale in (1, 10)], _hierarchy("auto")),
        "Linking and components": (
            [_records(input_of, size) for size in (_RECORDS // 10, _RECORDS)],
            _resolved,
        ),
    }
    for name, (paths, work) in works.items():
        contenders = {path: _on(spark, "classic", path, work, None) for path in paths}
        in_turn(spark, {paths[0]: contenders[paths[0]]}, 1)
        small, large = in_turn(spark, contenders, repeats).values()
        memory = (large.python_bytes + large.jvm_bytes) / (small.python_bytes + small.jvm_bytes)
        time = large.seconds / small.seconds
        cells = [
            f"{small.seconds:.1f}, {large.seconds:.1f}",
            f"{small.python_bytes >> 20}, {large.python_bytes >> 20}",
            f"{small.jvm_bytes >> 20}, {large.jvm_bytes >> 20}",
            f"{time:.1f}x | {memory:.1f}x | 12x {verdict(max(time, memory) <= 12)}",
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _hierarchy(engine):
    return lambda rows: sg.hierarchy(sg.Graph.from_parents(rows).with_options(engine=engine))


def _resolved(records):
    return sg.connected_components(sg.link_records(records, _KEYS))


def _on(spark, platform, path, work, column="depth"):
    def run(_):
        with on(spark, platform) as session:
            compute(result := work(session.read.parquet(path)))
        return result

    def answer(result):
        with on(spark, platform):
            return column and by_key(result.select("id", column), None)

    return Contender(run, answer)


def _tree(input_of, scale):
    given = input_of(f"deep{scale}")
    child, parent = (ids.to_numpy() for ids in parquet.read_table(given.table).columns)
    return _written(given, f"parents{scale}", id=np.append(0, child), parent=pa.array([None, *parent]))


def _chain(input_of):
    return _written(
        input_of("grid"), "deep-chain", id=np.arange(_CHAIN), parent=pa.array([None, *range(_CHAIN - 1)])
    )


def _records(input_of, size):
    """People of one to five records, each of which keeps one contact detail of the one before."""
    random = np.random.default_rng(0)
    sizes = random.integers(1, 6, size)
    person = np.repeat(np.arange(size), sizes)[:size]
    turn = np.arange(size) - np.repeat(np.cumsum(sizes) - sizes, sizes)[:size]
    rows = [(at, person[at], turn[at]) for at in random.permutation(size)]
    return _written(
        input_of("grid"),
        f"records{size}",
        id=[hashlib.md5(b"%d" % at).hexdigest() for at, _, _ in rows],
        email=[f"p{who}.{n // 2}@example.com" for _, who, n in rows],
        phone=[f"555-{who}-{(n + 1) // 2}" for _, who, n in rows],
    )


def _written(beside, name, **columns):
    parquet.write_table(pa.table(columns), path := str(beside.path.with_name(f"{name}.parquet")), 1 << 18)
    return path
