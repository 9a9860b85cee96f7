"""R-MAT 22 distributed, in a JVM of its own that has a 6 GB heap and no tuning."""

import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from pyspark.sql import SparkSession

from benchmarks import floors
from benchmarks.inputs import Input
from benchmarks.peers import ours
from benchmarks.timing import Contender, agree, in_turn
from benchmarks.work import WORK
from sqlgraph.spark.capabilities import can_run_kernels

NAMES = ("components", "pagerank")
ENGINES = ("auto", "sql")
SETTINGS = {
    "spark.driver.memory": "6g",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
}


def report(spark, input_of, repeats):
    """One run of each, checked against the local engine, and then of the floors."""
    given = input_of("rmat22")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", __name__, given.path, str(given.edges), folder], check=True)
        for name in NAMES:
            local = ours(spark, WORK[name], given, "local, Spark's reader")

            def check(done, name=name, local=local):
                expected = local.answer(done)
                for engine in ENGINES:
                    found = pd.read_parquet(Path(folder, engine, name)).set_index("id").iloc[:, 0]
                    if not agree(found, expected):
                        raise SystemExit(f"The {name} of {engine} and local differ on R-MAT 22.")

            _time(spark, given, f"{name}, local", Contender(local.run, check))
    _time(spark, given, "Spark reads", floors.spark_reads(spark, given))
    for name in NAMES:
        _time(spark, given, f"{name}, SciPy", floors.scipy_alone(WORK[name].by_scipy, given))


def main(path, edges, folder):
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    spark = SparkSession.builder.master("local[*]").config(map=SETTINGS).getOrCreate()
    spark.sparkContext.setLogLevel("OFF")
    if not can_run_kernels(spark):
        raise SystemExit("The executors' Python cannot run kernels, so auto would only repeat sql.")
    given = Input(Path(path), int(edges), [])
    for name, engine in itertools.product(NAMES, ENGINES):
        run, saved = (
            ours(spark, WORK[name], given, f"{engine}, Spark's reader").run,
            Path(folder, engine, name),
        )
        _time(
            spark,
            given,
            f"{name}, {engine}",
            Contender(run, lambda done, to=saved: done[0].write.parquet(str(to))),
        )


def _time(spark, given, label, contender):
    run = in_turn(spark, {label: contender}, 1)[label]
    print(
        f"R-MAT 22, {label}: {run.seconds:.0f} s. Bytes an edge: {run.shuffled_bytes / given.edges:.1f} "
        f"shuffled, {run.python_bytes / given.edges:.0f} in the client.",
        flush=True,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
