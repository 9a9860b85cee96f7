import pytest

from sqlgraph.graphframes import GraphFrame
from tests.graphframes.frames import AGES, EDGES
from tests.support import table


@pytest.fixture
def g():
    """`id` is not the first column, and one edge ends at no vertex."""
    vertices = table("age int, id string", [(age, id) for id, age in AGES.items()])
    return GraphFrame(vertices, table("src string, dst string, kind string", EDGES))
