"""One SparkSession for all tests, on the platform that --platform names."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings

from sqlgraph.engines import choice
from sqlgraph.engines.run import Run
from sqlgraph.spark.internals import is_connect
from tests import platforms

# Shrinking would run Spark hundreds of times.
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=5,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
pytest.register_assert_rewrite("tests.support", "tests.patterns.brute_force")

# On classic Spark, these wait for `make test-slow`. Their own markers choose them for other platforms.
_LEFT_TO_THE_SLOW_SUITE = {
    "caching",
    "graphframes",
    "notebook",
    "pictures",
    "spark",
    "storage",
    "values",
    "test_cli.py",
    "test_commit_logs.py",
    "test_graph_files.py",
    "test_writing.py",
    "test_entities.py",
    "test_examples.py",
    "test_hierarchies.py",
    "test_in_partitions.py",
    "test_jobs.py",
    "test_near.py",
    "test_numbered.py",
    "test_partitioning.py",
    "test_public_data.py",
    "test_scores.py",
    "test_script.py",
    "test_stored_graphs.py",
}
_ON_EACH_ENGINE = {
    "caching",
    "graphframes",
    "patterns",
    "pregel",
    "spark",
    "storage",
    "tables",
    "values",
}
_ALSO_OVER_CONNECT = {"tables", "triplets", "caching", "graphframes", "operators", "pregel"}


def pytest_addoption(parser):
    parser.addoption("--platform", choices=platforms.PLATFORMS, default="classic")
    parser.addoption("--server-python", default=sys.executable, help="What runs a remote platform's server.")
    parser.addoption("--every-type", action="store_true", help="Try every operation on every type.")
    parser.addoption("--seeds", type=int, default=1, help="How many random patterns of each kind to try.")


def pytest_itemcollected(item):
    if item.path.parent.name in _ALSO_OVER_CONNECT:
        item.add_marker("connect")
    names = {item.path.parent.name, item.path.name}
    is_slow = names & _LEFT_TO_THE_SLOW_SUITE or item.get_closest_marker("in_spark")
    if is_slow and item.config.getoption("platform") == "classic":
        item.add_marker("slow")


def pytest_collection_modifyitems(config, items):
    platform = config.getoption("platform")

    def fits(item):
        markers = {marker.name: marker.args for marker in item.iter_markers()}
        if "only_on" in markers:
            return platform in markers["only_on"]
        return platform == "classic" or not {"classic", "spark_free"} & markers.keys()

    config.hook.pytest_deselected(items=[item for item in items if not fits(item)])
    items[:] = filter(fits, items)


@pytest.fixture(scope="session")
def spark_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spark")


@pytest.fixture(scope="session")
def spark(request, spark_folder):
    option = request.config.getoption
    with platforms.running(option("platform"), spark_folder, option("server_python")) as session:
        yield session


@pytest.fixture(autouse=True)
def _active_session(request):
    if request.node.get_closest_marker("spark_free") is None:
        spark = request.getfixturevalue("spark")
        if not is_connect(spark):  # A test's newSession() stays the JVM's active one, with other settings.
            spark._jsparkSession.setActiveSession(spark._jsparkSession)


@pytest.fixture(params=[pytest.param("sql", marks=pytest.mark.in_spark), "local", "embedded"])
def engine(request):
    """The option for each way to compute. With "embedded" the algorithms have no kernels."""
    if request.param == "embedded":
        request.getfixturevalue("no_kernels")
        request.getfixturevalue("never_gives_way")
    return "sql" if request.param == "sql" else "local"


@pytest.fixture(params=[pytest.param("spark", marks=pytest.mark.in_spark), "embedded"])
def each_engine(request):
    """Pregel and searches run on each engine in turn, whatever the test's options."""
    request.getfixturevalue("no_duckdb" if request.param == "spark" else "never_gives_way")
    return request.param


@pytest.fixture
def choices(monkeypatch):
    """Each engine that is chosen during the test, with the reason."""
    made, log = [], choice._log

    def info(text, name, engine, reason):
        made.append((engine, reason))
        log.info(text, name, engine, reason)

    monkeypatch.setattr(choice, "_log", SimpleNamespace(info=info))
    return made


@pytest.fixture
def no_duckdb(monkeypatch):
    monkeypatch.setitem(sys.modules, "duckdb", None)


@pytest.fixture
def no_kernels(monkeypatch):
    usual = Run._on_client
    monkeypatch.setattr(Run, "_on_client", lambda run, steps, _, progress: usual(run, steps, None, progress))


@pytest.fixture
def never_gives_way(request, choices):
    """Or a test of the embedded engine could pass without it."""
    yield
    if request.node.get_closest_marker("gives_way") is None:
        assert not [reason for engine, reason in choices if engine == "sql"]


@pytest.fixture(autouse=True)
def _also_runs_in_spark(request, choices):
    """Small graphs go to the embedded engine, so a test could leave Spark's loop untried."""
    yield
    is_declared = "never_gives_way" in request.fixturenames or request.node.get_closest_marker("embedded")
    if {request.path.parent.name, request.path.name} & _ON_EACH_ENGINE and not is_declared:
        assert "embedded" not in dict(choices), "Use the fixture each_engine."


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs and their reference results."""
    folder = os.environ.get("SQLGRAPH_TEST_DATA")
    if folder and Path(folder, "graphalytics").is_dir():
        return Path(folder).resolve()
    problem = "SQLGRAPH_TEST_DATA does not name the folder of public test data (see docs/development.md)."
    if os.environ.get("CI") == "true":
        pytest.fail(problem)
    pytest.skip(problem)


@pytest.fixture
def seeds(request):
    return range(1, 1 + request.config.getoption("seeds"))


@pytest.fixture
def configure(spark):
    """Change the session's settings for one test."""
    changed = {}

    def change(key, value):
        changed.setdefault(key, spark.conf.get(key, None))
        spark.conf.set(key, value)

    yield change
    for key, value in changed.items():
        if value is None:
            spark.conf.unset(key)
        else:
            spark.conf.set(key, value)
