import pytest


@pytest.fixture(
    params=[
        pytest.param(("no_duckdb", 1), marks=[pytest.mark.in_spark, pytest.mark.connect], id="spark"),
        pytest.param(("never_gives_way", 2), marks=pytest.mark.connect, id="embedded-2"),
        pytest.param(("never_gives_way", 3), id="embedded-3"),
    ]
)
def seed(request):
    """For an algorithm with no kernel: one random input in Spark, and more on the embedded engine."""
    fixture, seed = request.param
    request.getfixturevalue(fixture)
    return seed
