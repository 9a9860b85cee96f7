import pytest

import sqlgraph as sg
from sqlgraph.graphframes import GraphFrame
from tests.support import table


def test_walks_that_multiply_are_refused():
    g = GraphFrame(table("id int", [(1,)]), table("src int, dst int", [(1, 1)] * 4)).with_options(
        match_max_rows=10
    )
    with pytest.raises(sg.SqlGraphError, match=r"more than 10 walks.* match_max_rows"):
        g.aggregate_neighbors("id = 1", ["n"], ["0"], ["n + 1"], 3, None, "dst_id = 2")
