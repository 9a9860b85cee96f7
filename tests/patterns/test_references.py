"""Which rows are edges, and where they end."""

import pytest

import sqlgraph as sg
from tests.support import bag, rows, table

pytestmark = pytest.mark.usefixtures("people")

FEWER = """CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES ((SELECT * FROM people WHERE id < 3) AS few,)
  EDGE TABLES (knows SOURCE KEY (a,) REFERENCES few DESTINATION KEY (b) REFERENCES few,) {}"""
BY_MAIL = """CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (IDENTIFIER(:users) AS users KEY (id))
  EDGE TABLES (IDENTIFIER(:mail) AS mail
    SOURCE KEY (sender) REFERENCES users DESTINATION KEY (address) REFERENCES users (email)) {}"""


def pairs():
    return rows(sg.sql("GRAPH g MATCH (a)->(b) RETURN a.id, b.id"))


@pytest.mark.filterwarnings("error::sqlgraph.DataWarning")
@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ("", [1, 2]),
        ("OPTIONS (TRUSTED MODE)", [1, 2]),
        ("OPTIONS (KEEP DANGLING EDGES)", [1, 2, 3]),
    ],
)
def test_dangling_edges(options, ids):
    sg.sql(FEWER.format(options))
    for text in ("GRAPH g MATCH (a) RETURN a.id", "SELECT id.key FROM connected_components(g)"):
        assert rows(sg.sql(text)) == bag((id,) for id in ids)


@pytest.mark.engines("sql", "embedded")
def test_no_path_goes_through_a_hidden_row():
    sg.sql(FEWER.format("").replace("id < 3", "id <> 2"))
    assert rows(sg.sql("GRAPH g MATCH p = ()->{1,2}() RETURN vertices(p).key")) == bag([([1, 3],)])


@pytest.mark.parametrize("options", ["", "OPTIONS (TRUSTED MODE)"])
def test_a_null_reference_is_no_edge(options):
    ends = "SOURCE KEY (id) REFERENCES people DESTINATION KEY (boss) REFERENCES people"
    sg.sql(
        f"CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (people) "
        f"EDGE TABLES (people AS r {ends}) {options}"
    )
    assert pairs() == bag([(2, 1), (3, 1)])


def test_a_graph_with_no_edge_table():
    sg.sql("CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (people)")
    assert pairs() == bag([])
    assert sg.sql("GRAPH g MATCH (a) OPTIONAL MATCH (a)-[e]-() RETURN count(*), count(e)").collect() == [
        (3, 0)
    ]


def test_references_to_other_unique_columns():
    def declare(users, addresses, options=""):
        mail = table("sender int, address string", [(1, address) for address in addresses])
        sg.sql(BY_MAIL.format(options), {"users": table("id int, email string", users), "mail": mail})

    users = [(1, None), (2, "b@x"), (3, None)]
    declare(users, ["b@x", None])
    assert pairs() == bag([(1, 2)])
    declare(users, ["b@x", "c@x"])
    assert pairs() == bag([(1, 2)])
    for options in ("OPTIONS (KEEP DANGLING EDGES)", "OPTIONS (KEEP DANGLING EDGES, TRUSTED MODE)"):
        declare(users, ["b@x", "c@x"], options)
        with pytest.raises(Exception, match=r"has no key.*DROP DANGLING EDGES.*c@x"):
            pairs()
    declare([*users, (4, "b@x")], ["b@x"])
    with pytest.raises(sg.SqlGraphError, match="'email' of the table 'users' must be unique"):
        pairs()
