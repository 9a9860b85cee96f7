"""pandas and NetworkX columns keep each value, or are refused."""

import datetime
import math

import networkx as nx
import pandas as pd
import pytest

import sqlgraph as sg
from sqlgraph.tables.python_values import array_of, from_series
from tests.support import by_id, rows

DAY, NOON = datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 1, 12)


@pytest.mark.spark_free
@pytest.mark.parametrize(
    "values",
    [
        [DAY, NOON],
        [DAY, 0],
        [NOON, None, 0],
        [NOON, NOON.replace(tzinfo=datetime.timezone.utc)],
        [datetime.timedelta(1), 5],
        ["a", b"a"],
        [1.5, True],
        [(DAY, 0)],
        [{"at": DAY}, {"at": NOON}],
    ],
)
def test_values_that_arrow_would_change_are_refused(values):
    for convert in (array_of, lambda values: from_series(pd.Series(values, dtype=object))):
        with pytest.raises(TypeError, match=r" is .*, and .* is "):
            convert(values)


@pytest.mark.spark_free
def test_missing_values_and_numbers_of_two_types_are_no_mixture():
    assert from_series(pd.Series([DAY, math.nan, pd.NaT, None])).to_pylist() == [DAY, None, None, None]
    assert array_of([1, 0.5, None]).to_pylist() == [1, 0.5, None]


def test_the_error_names_the_column():
    with pytest.raises(sg.SqlGraphError, match=r"Column 'src' .* is a date, and .* is a timestamp"):
        sg.Graph.from_edges(pd.DataFrame({"src": [DAY, NOON], "dst": [DAY, DAY]}))
    with pytest.raises(sg.SqlGraphError, match=r"The nodes .* 0 is a number"):
        sg.from_networkx(nx.DiGraph([(DAY, 0)]))


def test_a_named_index_is_a_column():
    edges = pd.DataFrame({"payment": ["p", "q"], "src": [1, 2], "dst": [2, 3]})
    for index, drop in (("payment", True), ("payment", False), (["src", "dst"], True)):
        assert rows(sg.Graph.from_edges(edges.set_index(index, drop=drop)).edges) == {
            (1, 2, "p"): 1,
            (2, 3, "q"): 1,
        }
    staff = pd.DataFrame({"id": [1, 2], "parent": [None, 1]}).set_index("id")
    assert by_id(sg.hierarchy(sg.Graph.from_parents(staff)), "depth") == {1: 0, 2: 1}
    with pytest.raises(sg.SqlGraphError, match="index and a column of the edges are both called 'src'"):
        sg.Graph.from_edges(edges.rename_axis("src"))
