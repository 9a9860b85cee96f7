"""Time sqlgraph and GraphX in turn in one warm JVM, and check their answers."""

import argparse
import functools
import tempfile

import pyspark

from benchmarks import inputs, kernels, large, patterns, peers, programs, shuffles, supersteps, variations
from benchmarks.memory import free_everything
from sqlgraph.spark import machine
from sqlgraph.spark.session import default_session

REPORTS = {
    "programs": programs.report,
    "tenfold-programs": programs.tenfold,
    "kernels": kernels.report,
    "supersteps": supersteps.report,
    "patterns": patterns.report,
    "strings": variations.strings,
    "heavy-strings": variations.heavy_strings,
    "untuned": variations.untuned,
    "star": variations.star,
    "tenfold": variations.tenfold,
    "shuffles": shuffles.report,
    "large": large.report,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "cases",
        nargs="*",
        default=[*peers.CASES, *REPORTS],
        help=f"such as rmat20:pagerank, or {', '.join(REPORTS)}",
    )
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    spark = default_session()
    heap = spark.conf.get("spark.driver.memory")
    print(
        f"Spark {pyspark.__version__}, {machine.cores()} cores, heap {heap}, medians of {arguments.repeats}"
    )
    # Nothing can be timed once GraphX has been given up.
    cases = sorted(
        arguments.cases, key=lambda case: case not in REPORTS and bool(peers.work_of(case).give_up_after)
    )
    with tempfile.TemporaryDirectory() as folder:
        input_of = functools.cache(lambda name: inputs.write(name, folder))
        for case in cases:
            free_everything(spark)
            if case in REPORTS:
                REPORTS[case](spark, input_of, arguments.repeats)
            else:
                print("\n" + peers.HEADING)
                peers.compare(spark, case, input_of, arguments.repeats)
    print("\nEvery answer was checked.")


if __name__ == "__main__":
    main()
