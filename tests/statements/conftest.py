import pytest

import sqlgraph as sg
from tests.support import table

PEOPLE = [(1, "ann", 40), (2, "bob", 30), (3, "cy", 50), (7, "di", 20)]
KNOWS = [(1, 2, "friend", 0.95), (3, 2, "boss", 0.5), (2, 1, "fan", 0.99), (7, 9, "fan", 0.92)]


@pytest.fixture
def social(spark):
    """The graph `social`, and its tables `people` and `knows`."""
    table("id bigint, name string, age int", PEOPLE).createOrReplaceTempView("people")
    table("from_id bigint, to_id bigint, kind string, score double", KNOWS).createOrReplaceTempView("knows")
    g = sg.Graph("people", "knows", src="from_id", dst="to_id", validate=False, dangling="keep")
    g.create_view("social")
    return g
