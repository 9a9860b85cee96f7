"""R-MAT 22 on each engine, once."""

from benchmarks.peers import ours
from benchmarks.timing import in_turn
from benchmarks.work import WORK


def report(spark, input_of, repeats):
    given = input_of("rmat22")
    for name in ("components", "pagerank"):
        contenders = {engine: ours(spark, WORK[name], given, engine) for engine in ("auto", "sql")}
        for engine, run in in_turn(spark, contenders, 1).items():
            print(
                f"R-MAT 22, {name}, {engine}: {run.seconds:.0f} s. Bytes an edge: "
                f"{run.shuffled_bytes / given.edges:.1f} shuffled, "
                f"{run.python_bytes / given.edges:.0f} in the client.",
                flush=True,
            )
