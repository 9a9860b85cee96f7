import pytest

import sqlgraph as sg
from tests.support import table

PEOPLE = """CREATE OR REPLACE PROPERTY GRAPH g
  VERTEX TABLES (people KEY (id) LABEL person {shown})
  EDGE TABLES (knows SOURCE KEY (a) REFERENCES people DESTINATION KEY (b) REFERENCES people PROPERTIES (w))"""


@pytest.fixture
def people(spark):
    """Declares the graph g, in which two people are called Ann. It takes their PROPERTIES clause."""
    staff = [(1, "Ann", None), (2, "Ann", 1), (3, "Cy", 1)]
    table("id int, name string, boss int", staff).createOrReplaceTempView("people")
    table("a int, b int, w int", [(1, 2, 5), (2, 3, None), (1, 3, 7)]).createOrReplaceTempView("knows")

    def declare(shown=""):
        sg.sql(PEOPLE.format(shown=shown))

    declare()
    yield declare
    sg.drop_view("g")
    for name in ("people", "knows"):
        spark.catalog.dropTempView(name)
