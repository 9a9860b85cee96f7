"""sqlgraph's engines beside GraphX, each from the same text file or from a cached graph."""

import threading
import time

from benchmarks import floors
from benchmarks.memory import free_everything
from benchmarks.timing import Contender, compute, in_turn, verdict
from benchmarks.work import WORK, loaded

_FROM_TEXT = {"auto": 3, "tenth": 1.5, "sql": 1}
_BY_SPARK = {f"{engine}, Spark's reader": None for engine in _FROM_TEXT}
_HEAVY = {"auto": 5, "tenth": 1.5, "sql": 1}
_CACHED = {"auto": 5, "tenth": 1, "sql": 0.8}
_AGAIN = {f"{engine}, again": None for engine in _CACHED}

# The contenders in each case, with the multiple of GraphX's speed that they aim at, if any.
CASES = {
    "rmat18:components": _FROM_TEXT | _BY_SPARK,
    "rmat18:pagerank": _FROM_TEXT | _BY_SPARK,
    "rmat18:distances": _FROM_TEXT,
    "rmat18:strong": _HEAVY,
    "rmat18:components:cached": _CACHED | _AGAIN,
    "rmat18:pagerank:cached": _CACHED | _AGAIN,
    "rmat18:pregel": {"sql": 1},
    "grid:components": {"auto": 50, "tenth": 10, "sql": 5},
    "rmat20:components": _FROM_TEXT | _BY_SPARK,
    "rmat20:pagerank": _FROM_TEXT | _BY_SPARK,
    "rmat20:distances": _FROM_TEXT,
    "rmat18:triangles": _HEAVY,
    "rmat18:personalized": {"auto": 2, "tenth": None, "sql": None},
    "ratings18:svd": {"auto": 2},
    "rmat18:labels": _HEAVY,
}
HEADING = (
    "| Case | Engine | Seconds | Speed | Target | Python MB | JVM MB | Shuffled MB |\n" + "|---" * 8 + "|"
)
WARM_UP_SCALE = 16


def work_of(case):
    return WORK[case.split(":")[1]]


def compare(spark, case, input_of, repeats):
    graph, work = case.split(":")[0], work_of(case)
    targets, cached = CASES.get(case, dict.fromkeys(_FROM_TEXT)), case.endswith(":cached")

    def contenders(given):
        peer = {} if work.give_up_after else {"GraphX": theirs(spark, work, given, cached)}
        return peer | {name: ours(spark, work, given, name, cached) for name in targets}

    small = "grid" if graph == "grid" else f"{graph.rstrip('0123456789')}{WARM_UP_SCALE}"
    in_turn(spark, contenders(input_of(small)), 1)
    given, least = input_of(graph), {}
    if work.by_scipy and not cached:
        least["Spark reads"] = floors.spark_reads(spark, given)
    if work.by_scipy:
        least["SciPy"] = floors.scipy_alone(work.by_scipy, given)
    if cached and work is WORK["pagerank"]:
        least["Spark sums"] = floors.spark_sums(spark, given)
    figures = in_turn(spark, contenders(given) | least, repeats)
    if work.give_up_after:
        peer_seconds, unfinished = _time_until_given_up(spark, work, given)
        print(f"| {case} | GraphX | {'over ' * unfinished}{peer_seconds:.0f} | 1.00x |  |  |  |  |")
    else:
        peer_seconds, unfinished = figures["GraphX"].seconds, False
    for name, run in figures.items():
        speed, target = peer_seconds / run.seconds, targets.get(name)
        cells = [case, name, f"{run.seconds:.2f}", f"{'over ' * unfinished}{speed:.2f}x"]
        cells.append("" if target is None else f"{target}x {verdict(speed >= target)}")
        cells += [str(size >> 20) for size in (run.python_bytes, run.jvm_bytes, run.shuffled_bytes)]
        print("|", " | ".join(cells), "|", flush=True)


def ours(spark, work, given, name, cached=False):
    """`name` is an engine, and then "Spark's reader", or "again" for a cached graph's second computation."""
    engine, *manner = name.split(", ")

    def read():
        return loaded(spark, work, given, engine, "spark" if "Spark's reader" in manner else "auto")

    def run(graph):
        result = work.ours(graph, given.sources)
        compute(result)
        return result, graph

    def cache():
        graph = read().cache()
        if "again" in manner:
            run(graph)
        return graph

    if cached:
        return Contender(run, lambda done: work.our_answer(*done), cache)
    return Contender(lambda _: run(read()), lambda done: work.our_answer(*done))


def theirs(spark, work, given, cached=False):
    def answer(result):
        return work.their_answer and work.their_answer(result)

    if cached:
        return Contender(
            lambda graph: work.theirs(graph, given.sources),
            answer,
            lambda: work.load(spark, given.path).cached(),
        )
    return Contender(lambda _: work.theirs(work.load(spark, given.path), given.sources), answer)


def _time_until_given_up(spark, work, given):
    """GraphX's seconds, at most the limit. Its tasks ignore an interrupt, so nothing can be timed after."""
    free_everything(spark)
    graph, started = work.load(spark, given.path), time.perf_counter()
    thread = threading.Thread(target=work.theirs, args=(graph, given.sources), daemon=True)
    thread.start()
    thread.join(work.give_up_after)
    return time.perf_counter() - started, thread.is_alive()
