"""sqlgraph's engines on a Parquet table, beside GraphX on the same rows as text."""

import threading
import time

import sqlgraph as sg
from benchmarks.memory import free_everything
from benchmarks.platforms import on
from benchmarks.timing import Contender, compute, in_turn, verdict
from benchmarks.work import WORK, loaded

_MAIN = {"auto": None, "auto, Connect": None, "outgrown": 2.5, "outgrown, Connect": 2.5, "sql": 1.3}
_HEAVY = {"auto": 5, "outgrown": 1.5, "sql": 1}

# The contenders in each case, with the multiple of GraphX's speed that they aim at, if any.
CASES = {
    "rmat20:components": _MAIN,
    "rmat20:standard": _MAIN,
    "rmat20:distances": _MAIN,
    "rmat20:pregel": {"sql": 1.3},
    "rmat18:strong": _HEAVY,
    "grid:components": {"auto": 50, "outgrown": 10, "sql": 5},
    "rmat18:triangles": _HEAVY,
    "rmat18:personalized": {"auto": 2, "outgrown": None, "sql": None},
    "ratings18:svd": {"auto": 2},
    "rmat18:labels": _HEAVY,
}
HEADING = (
    "| Case | Engine | Seconds | Speed | Target | Python MB | JVM MB | Shuffled MB |\n" + "|---" * 8 + "|"
)
WARM_UP = "rmat16"


def work_of(case):
    return WORK[case.split(":")[1]]


def compare(spark, case, input_of, repeats):
    graph, work = case.split(":")[0], work_of(case)
    targets = CASES.get(case, dict.fromkeys(_MAIN))

    def contenders(given):
        peer = {} if work.give_up_after else {"GraphX": theirs(spark, work, given)}
        return peer | {name: ours(spark, work, given, name) for name in targets}

    small = "grid" if graph == "grid" else WARM_UP.replace("rmat", graph.rstrip("0123456789"))
    in_turn(spark, contenders(input_of(small)), 1)
    figures = in_turn(spark, contenders(given := input_of(graph)), repeats)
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


def ours(spark, work, given, name):
    """`name` is an engine, and then a platform unless that is classic."""
    engine, platform = [*name.split(", "), "classic"][:2]

    def run(_):
        with on(spark, platform) as session:
            compute(result := work.ours(graph := loaded(session, given, engine), given.sources))
        return result, graph

    def answer(done):
        with on(spark, platform):
            found = work.our_answer(*done)
            sg.cleanup()
        return found

    return Contender(run, answer)


def theirs(spark, work, given):
    return Contender(
        lambda _: work.theirs(work.load(spark, given.path), given.sources),
        lambda result: work.their_answer and work.their_answer(result),
    )


def _time_until_given_up(spark, work, given):
    """GraphX's seconds, at most the limit. Its tasks ignore an interrupt, so nothing can be timed after."""
    free_everything(spark)
    graph, started = work.load(spark, given.path), time.perf_counter()
    thread = threading.Thread(target=work.theirs, args=(graph, given.sources), daemon=True)
    thread.start()
    thread.join(work.give_up_after)
    return time.perf_counter() - started, thread.is_alive()
