"""The kinds of Spark that the tests run on, each started on this machine."""

import contextlib
import os
import socket
import subprocess
import sys
from pathlib import Path

import pyspark
import pytest

import sqlgraph as sg
from benchmarks.platforms import restrictions
from sqlgraph.spark import session
from sqlgraph.spark.session import start_session

SERVED = ["remote", "remote-cluster"]
"""These reach a Connect server in another process, which may have another version of PySpark."""
PLATFORMS = ["classic", "connect", "restricted", "restricted-no-local", "cluster", *SERVED]
CLUSTERS = ["cluster", "remote-cluster"]
SERVER_LOG = "server.log"
CLUSTER_MAX_RESULT_MB = 24
CLUSTER_MAX_TASK_MB = 4
LASTING_JVM = "-XX:ReservedCodeCacheSize=512m -XX:+UseParallelGC"
# Only the long classic suites repay the optimising compiler's work.
QUICK_JVM = f"-XX:TieredStopAtLevel=1 {LASTING_JVM}"
# Tiny queries would spend their time zeroing 64 MB pages, compiling the same code again,
# and telling the JVM where each Column was made.
SMALL_SPARK = {
    "spark.driver.memory": "2g",
    "spark.buffer.pageSize": "1m",
    "spark.sql.codegen.cache.maxEntries": "5000",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}


@contextlib.contextmanager
def running(platform, scratch, server_python):
    with pytest.MonkeyPatch.context() as patch:
        if platform in SERVED:
            with _server(server_python, scratch, platform == "remote-cluster") as port:
                spark = start_session(remote=f"sc://127.0.0.1:{port}")
                spark.conf.set("sqlgraph.test.address", f"sc://127.0.0.1:{port}")
                yield spark
                sg.cleanup()
                spark.stop()  # Or the client would wait for the server as it exits.
        else:
            yield start(platform, patch, scratch)


def start(platform, patch, scratch):
    patch.setenv("SPARK_SUBMIT_OPTS", LASTING_JVM if platform == "classic" else QUICK_JVM)
    add_settings(patch, SMALL_SPARK)
    if platform in ("classic", "server"):
        spark = start_session(master="local[2]")
        patch.setenv("SPARK_SUBMIT_OPTS", QUICK_JVM)  # For the processes that tests start.
        return spark
    if platform == "cluster":
        return _cluster(patch, scratch)
    patch.setenv("SPARK_TESTING", "1")  # The server then takes a free port.
    spark = start_session(remote="local[2]")
    if platform != "connect":
        for restriction in restrictions(spark, local_checkpoints=platform == "restricted"):
            patch.setattr(*restriction)
    return spark


def add_settings(patch, settings):
    usual = session._single_machine_settings
    patch.setattr(session, "_single_machine_settings", lambda folder: usual(folder) | settings)


@contextlib.contextmanager
def _server(python, scratch, is_cluster):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [str(Path(python).absolute()), "-m", "tests.server", str(port), *["cluster"] * is_cluster]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1]), "SQLGRAPH_SPARK_LOG": "error"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        (scratch / SERVER_LOG).open("w") as log,
        subprocess.Popen(command, cwd=scratch, env=environment, stderr=log, **pipes) as server,
    ):
        assert b"ready\n" in server.stdout, (scratch / SERVER_LOG).read_text()
        yield port


def _cluster(patch, scratch):
    """Two executor JVMs, whose Python is the one outside the virtual environment.

    It finds the environment's packages, but none of sqlgraph's code, which is there only as a link.
    """
    add_settings(
        patch,
        {
            "spark.driver.maxResultSize": f"{CLUSTER_MAX_RESULT_MB}m",
            "spark.rpc.message.maxSize": str(CLUSTER_MAX_TASK_MB),
            "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
            "spark.executorEnv.PYTHONPATH": str(Path(pyspark.__file__).parents[1]),
            "spark.shuffle.io.retryWait": "1s",
            "spark.shuffle.io.maxRetries": "1",
        },
    )
    patch.setenv("SPARK_HOME", str(Path(pyspark.__file__).parent))
    patch.setenv("SPARK_SCALA_VERSION", "2.12" if pyspark.__version__ < "4" else "2.13")
    patch.setenv("SPARK_WORKER_DIR", str(scratch))
    patch.setenv("PYSPARK_PYTHON", str(Path(sys.executable).resolve()))
    patch.delenv("PYTHONPATH", raising=False)
    with pytest.MonkeyPatch.context() as starting:
        starting.chdir(scratch)  # Tests write to the driver's own working folder.
        return start_session(master="local-cluster[2,1,1024]")
