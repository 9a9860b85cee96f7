"""How the cost of components and PageRank changes with the ids, the size, the session and the shape."""

from functools import partial

from benchmarks import floors
from benchmarks.peers import ours, theirs
from benchmarks.timing import in_turn, verdict
from benchmarks.work import WORK

_ENGINES = ("auto", "tenth", "sql")
_BOTH = ("components", "pagerank")
_BY_SPARK = ("auto, Spark's reader", "sql, Spark's reader")
_PEERS = {
    "GraphX": theirs,
    "SciPy": lambda spark, work, given: floors.scipy_alone(work.by_scipy, given),
}
_HEADING = "| Work | Engine | Seconds | Ratio | Target | Python bytes an edge | JVM MB |\n" + "|---" * 7 + "|"


def strings(spark, input_of, repeats):
    ratios = _string_ratios(spark, input_of, repeats)
    ratios((*_ENGINES, *_BY_SPARK))
    ratios(works=["distances"])
    ratios(["sql", "sql, Spark's reader"], ["pregel"])


def heavy_strings(spark, input_of, repeats):
    ratios = _string_ratios(spark, input_of, repeats)
    ratios(works=["strong"])
    ratios(["auto", "sql"], ["triangles", "labels"])


def tenfold(spark, input_of, repeats):
    large, small = input_of("tenfold17"), input_of("rmat17")
    _ratios(f"{large.edges:,} edges beside {small.edges:,}", 12, [(spark, large), (spark, small)], repeats)


def untuned(spark, input_of, repeats):
    theirs, given = spark.newSession(), input_of("rmat18")
    theirs.conf.set("spark.sql.shuffle.partitions", "200")
    _ratios("200 shuffle partitions beside 2, R-MAT 18", 1.5, [(theirs, given), (spark, given)], repeats)


def star(spark, input_of, repeats):
    """R-MAT has far fewer vertices. The tree has as many, which tells their cost from the hub's."""
    cases = [(spark, input_of(name)) for name in ("star20", "rmat16", "tree20")]
    _ratios("A star beside R-MAT 16, and a binary tree", 1, cases, repeats, (*_ENGINES, *_PEERS))


def _string_ratios(spark, input_of, repeats):
    cases = [(spark, input_of(name)) for name in ("words18", "rmat18")]
    return partial(_ratios, "String ids beside integers, R-MAT 18", 2, cases, repeats)


def _contender(spark, work, given, engine):
    return _PEERS[engine](spark, work, given) if engine in _PEERS else ours(spark, work, given, engine)


def _ratios(title, most, cases, repeats, engines=_ENGINES, works=_BOTH):
    """A case is a session and an input. The first may take `most` times as long as the second."""
    print(f"\n{title}\n\n{_HEADING}")
    for name in works:
        fields = [
            {engine: _contender(spark, WORK[name], given, engine) for engine in engines}
            for spark, given in cases
        ]
        rounds = [[in_turn(cases[0][0], field, 1) for field in fields] for _ in range(repeats)]
        for engine in engines:
            medians = [
                sorted((runs[engine] for runs in of_a_case), key=lambda run: run.seconds)[repeats // 2]
                for of_a_case in zip(*rounds, strict=True)
            ]
            ratio = medians[0].seconds / medians[1].seconds
            cells = [
                name,
                engine,
                ", ".join(f"{run.seconds:.2f}" for run in medians),
                f"{ratio:.2f}x",
                "" if engine in _PEERS else f"{most}x {verdict(ratio <= most)}",
                ", ".join(
                    str(run.python_bytes // given.edges)
                    for run, (_, given) in zip(medians, cases, strict=True)
                ),
                ", ".join(str(run.jvm_bytes >> 20) for run in medians),
            ]
            print("|", " | ".join(cells), "|", flush=True)
