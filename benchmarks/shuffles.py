"""What PageRank in SQL shuffles when it has as many partitions as a billion edges would."""

from dataclasses import replace

import sqlgraph as sg
from benchmarks.peers import ours
from benchmarks.timing import in_turn
from benchmarks.work import WORK

PARTITIONS = 200
STEPS = 10


def report(spark, input_of, repeats):
    """A run of one step beside a longer one tells the preparation from the steps. Bytes need no repeats."""
    given = input_of("rmat20")
    short, long = (_bytes_an_edge(spark, given, steps) for steps in (1, STEPS))
    step = (long - short) / (STEPS - 1)
    print(
        f"\nPageRank on R-MAT 20 in {PARTITIONS} partitions shuffles {short - step:.1f} bytes an edge once, "
        f"and {step:.1f} in each step."
    )


def _bytes_an_edge(spark, given, steps):
    def pagerank(graph, _):
        return sg.pagerank(graph.with_options(partitions=PARTITIONS), iterations=steps, variant="graphx")

    work = replace(WORK["pagerank"], ours=pagerank)
    runs = in_turn(spark, {name: ours(spark, work, given, name) for name in ("local", "sql")}, 1)
    return runs["sql"].shuffled_bytes / given.edges
