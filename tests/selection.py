"""Which tests run on which platform. docs/development.md explains the markers."""

import sys

import pytest

from tests.platforms import PLATFORMS

NO_SPARK = "none"
_FOR_CASES = ("spark_free", "wide", "in_ci", "sample", "only_on")


def pytest_addoption(parser):
    parser.addoption("--platform", choices=[*PLATFORMS, NO_SPARK], default="connect")
    parser.addoption("--ci", action="store_true", help="Run only the tests that CI runs on this platform.")
    parser.addoption("--server-python", default=sys.executable, help="What runs the Connect server.")


def pytest_collection_modifyitems(config, items):
    platform = config.getoption("platform")
    for item in items:
        if unknown := {*_named(item, "only_on"), *_named(item, "sample")} - set(PLATFORMS):
            raise pytest.UsageError(f"{item.nodeid} names no platform: {unknown}")
        if platform not in possible_platforms(item):
            item.add_marker(pytest.mark.skip(f"It cannot run with --platform {platform}."))
    if config.getoption("ci"):
        config.hook.pytest_deselected(items=[item for item in items if platform not in ci_platforms(item)])
        items[:] = [item for item in items if platform in ci_platforms(item)]


@pytest.hookimpl(tryfirst=True)
def pytest_itemcollected(item):
    """A marker with keywords stays only on the cases that have those arguments. A set is a choice of them."""

    def fits(marker):
        return all(
            _arguments(item)[name] in wanted if isinstance(wanted, set) else _arguments(item)[name] == wanted
            for name, wanted in marker.kwargs.items()
        )

    item.own_markers = [m for m in item.own_markers if m.name not in _FOR_CASES or fits(m)]


def needs_spark(item):
    return _is_sparks_variant(item) or not item.get_closest_marker("spark_free")


def possible_platforms(item):
    """The first is the test's own."""
    return (_named(item, "only_on") or PLATFORMS) if needs_spark(item) else [NO_SPARK, *PLATFORMS]


def ci_platforms(item):
    is_wide = item.get_closest_marker("wide") or _is_sparks_variant(item)
    if is_wide and not (item.get_closest_marker("in_ci") or item.get_closest_marker("sample")):
        return set()
    return {possible_platforms(item)[0], *_named(item, "sample")}


def _is_sparks_variant(item):
    """Whether it runs Spark's loop or reader, where other cases of the test run the client's."""
    arguments, engines = _arguments(item), item.get_closest_marker("engines")
    is_only_engine = engines is not None and len(engines.args) == 1
    is_loop = arguments.get("engine") == "sql" and not is_only_engine
    return is_loop or arguments.get("reader", "client") != "client"


def _arguments(item):
    return item.callspec.params if hasattr(item, "callspec") else {}


def _named(item, marker):
    return [name for found in item.iter_markers(marker) for name in found.args]
