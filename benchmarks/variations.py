"""How the cost of components and PageRank changes with the ids, the size and the shape."""

from benchmarks.peers import ours
from benchmarks.timing import in_turn, verdict
from benchmarks.work import WORK

_ENGINES = ("auto", "outgrown", "sql")
_BOTH = ("components", "pagerank")
_HEADING = "| Work | Engine | Seconds | Ratio | Target | Python bytes an edge | JVM MB |\n" + "|---" * 7 + "|"


def strings(spark, input_of, repeats):
    cases = [input_of(name) for name in ("words18", "rmat18")]
    _ratios(spark, "String ids beside integers, R-MAT 18", 2, cases, repeats)


def tenfold(spark, input_of, repeats):
    large, small = input_of("tenfold17"), input_of("rmat17")
    _ratios(spark, f"{large.edges:,} edges beside {small.edges:,}", 12, [large, small], repeats)


def star(spark, input_of, repeats):
    """R-MAT has far fewer vertices. The tree has as many, which tells their cost from the hub's."""
    cases = [input_of(name) for name in ("star20", "rmat16", "tree20")]
    _ratios(spark, "A star beside R-MAT 16, and a binary tree", 1, cases, repeats)


def _ratios(spark, title, most, cases, repeats):
    """The first input may take `most` times as long as the second."""
    print(f"\n{title}\n\n{_HEADING}")
    for name in _BOTH:
        fields = [{engine: ours(spark, WORK[name], given, engine) for engine in _ENGINES} for given in cases]
        rounds = [[in_turn(spark, field, 1) for field in fields] for _ in range(repeats)]
        for engine in _ENGINES:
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
                f"{most}x {verdict(ratio <= most)}",
                ", ".join(
                    str(run.python_bytes // given.edges) for run, given in zip(medians, cases, strict=True)
                ),
                ", ".join(str(run.jvm_bytes >> 20) for run in medians),
            ]
            print("|", " | ".join(cells), "|", flush=True)
