import pytest

import sqlgraph as sg
from tests.support import bag, by_id, joins, rows, table

BANK = """CREATE OR REPLACE PROPERTY GRAPH bank
  VERTEX TABLES (clients KEY (id) LABEL person LABEL payer PROPERTIES (upper(name) AS shout),
                 accounts KEY (no) LABEL account PROPERTIES ARE ALL COLUMNS EXCEPT (pin))
  EDGE TABLES (owns SOURCE KEY (person_id) REFERENCES clients (id)
                 DESTINATION KEY (no) REFERENCES accounts (no) NO PROPERTIES,
               transfers AS moves KEY (id) SOURCE KEY (payer) REFERENCES accounts (no)
                 DESTINATION KEY (payee) REFERENCES accounts (no) LABEL pays PROPERTIES (amount))
  OPTIONS (KEEP DANGLING EDGES)"""
RINGS = """SELECT * FROM GRAPH_TABLE (bank
  MATCH (p IS person)-[IS owns]->(a)-[t IS pays WHERE t.amount > 1000]->{2,4}(a)
  COLUMNS (p.name, sum(t.amount) AS total))"""
TRANSFERS = [
    (1, "1", "2", 2000),
    (2, "2", "3", 3000),
    (3, "3", "1", 1500),
    (4, "2", "1", 10),
    (5, "3", "9", 5),
]


@pytest.fixture
def bank(spark):
    tables = {
        "clients": table("id bigint, name string", [(1, "ann"), (2, "bob"), (3, "cy")]),
        "accounts": table("no string, id string, pin int", [(n, f"x{n}", 0) for n in "123"]),
        "owns": table("person_id int, no string", [(1, "1"), (2, "2")]),
        "transfers": table("id int, payer string, payee string, amount int", TRANSFERS),
    }
    for name, df in tables.items():
        df.createOrReplaceTempView(name)
    sg.sql(BANK)
    yield
    sg.drop_view("bank")


def match(text, **args):
    return sg.sql(f"SELECT * FROM GRAPH_TABLE (bank MATCH {text})", args)


@pytest.mark.sample(engine="embedded")
@pytest.mark.engines("sql", "embedded")
def test_money_in_rings(bank):
    assert rows(sg.sql(RINGS)) == bag([("ann", 6500), ("bob", 6500)])


def test_a_colon_is_a_label_before_where_and_a_parameter_after(bank, tmp_path):
    path = tmp_path / "owners.sql"
    path.write_text(
        "WITH rich AS (SELECT :person AS id) SELECT * FROM GRAPH_TABLE (bank MATCH (p :person&payer WHERE "
        "p.id = :person)-[:owns]->(:account) WHERE p.id IN (SELECT id FROM rich) COLUMNS (p.shout))"
    )
    assert sg.run_template(path, person=2).collect() == [("BOB",)]
    assert "[:owns]->(:account)" in sg.render_template(path, person=2)


def test_tables_are_pruned_and_keys_need_no_join(bank):
    found = match("(a)-[t:pays]->(b) COLUMNS (a.no, b.no AS other, a.name)")
    assert (joins(found), rows(found)) == (0, bag((a, b, None) for _, a, b, _ in TRANSFERS))
    assert match("(a:person)-[:pays]->(b) COLUMNS (a.name)").collect() == []


def test_an_edge_that_references_no_row_ends_at_a_vertex_with_only_its_key(bank):
    expected = bag([("1", "x1"), ("2", "x2"), ("3", "x3"), ("9", None)])
    assert rows(match("(a:account) COLUMNS (a.*)")) == expected
    assert match("()-[t WHERE t.amount = 5]->(b:account) COLUMNS (b.no, b.id)").collect() == [("9", None)]


def test_algorithms_report_each_vertexs_table_and_key(bank, engine):
    found = sg.sql(
        "SELECT id.table, id.key.clients, id.key.accounts, count(*) OVER (PARTITION BY component), name "
        "FROM connected_components(graph(bank, edge_labels => 'owns'))",
        options={"engine": engine},
    )
    people = [("clients", 1, None, 2, "ann"), ("clients", 2, None, 2, "bob"), ("clients", 3, None, 1, "cy")]
    assert rows(found) == bag([*people, *(("accounts", None, n, 1 + (n != "3"), None) for n in "123")])


@pytest.mark.sample
def test_narrowing_and_sources(bank):
    found = sg.sql("SELECT id.key.accounts AS id, distance FROM shortest_paths(bank, array(('clients', 1)))")
    assert by_id(found) == {None: 0, "1": 1, "2": 2, "3": 3, "9": 4}
    g = sg.property_graph("bank", ["account"])
    assert (g.vertices.columns, g.edges.columns) == (
        ["id", "no", "accounts_id"],
        ["src", "dst", "table", "amount"],
    )
    assert (("accounts", "9"), 1, 0, 1) in rows(g.degrees())


@pytest.mark.engines("sql", "embedded")
def test_composite_keys_and_one_table_as_vertices_and_edges(bank):
    staff = [("x", 1, "x", 2, "ann"), ("y", 1, "x", 2, "bob"), ("x", 2, None, None, "cy")]
    table("org string, n int, boss_org string, boss_n bigint, name string", staff).createOrReplaceTempView(
        "staff"
    )
    text = """CREATE OR REPLACE PROPERTY GRAPH bank VERTEX TABLES (staff KEY (org, n))
        EDGE TABLES ({} AS reports SOURCE KEY (org, n) REFERENCES staff
        DESTINATION KEY (boss_n, boss_org) REFERENCES staff (n, org))"""
    sg.sql(text.format("staff"))
    assert match("(a)->(b) COLUMNS (a.n)").count() == 2
    sg.sql(text.format("(SELECT * FROM staff WHERE boss_n IS NOT NULL)"))
    assert rows(match("(a)-[:reports]->{1,2}(b) COLUMNS (a.org, b.n, b.name)")) == bag(
        [("x", 2, "cy"), ("y", 2, "cy")]
    )
    assert sg.sql("SELECT * FROM shortest_paths(bank, array(('staff', 'y', 1)))").count() == 2
    sg.sql("TABLE staff").where("org = 'x'").createOrReplaceTempView("staff")
    assert match("(a)->(b) COLUMNS (a.name)").collect() == [("ann",)]


def test_a_graph_follows_its_tables_and_checks_them_again(bank):
    assert match("(p:person) COLUMNS (p.name)").count() == 3
    table("id bigint, name string", [(1, "ann"), (1, "al")]).createOrReplaceTempView("clients")
    for text in ("GRAPH_TABLE (bank MATCH (p) COLUMNS (p.name))", "degrees(bank)"):
        with pytest.raises(sg.SqlGraphError, match="'id' of the table 'clients' must be unique, but 1"):
            sg.sql(f"SELECT * FROM {text}")


def test_show_describe_explain_and_drop(bank):
    assert ("bank",) in rows(sg.sql("SHOW PROPERTY GRAPHS"))
    described = rows(sg.sql("DESCRIBE PROPERTY GRAPH Bank"))
    assert ("moves", "edge", "accounts", "accounts", "id", ("pays",), ("amount int",)) in described
    assert "FROM owns" in sg.sql(f"EXPLAIN {RINGS}").first().plan
    sg.sql("CREATE PROPERTY GRAPH IF NOT EXISTS bank VERTEX TABLES (absent)")
    sg.sql("DROP PROPERTY GRAPH bank; DROP PROPERTY GRAPH IF EXISTS bank")
    assert ("bank",) not in rows(sg.sql("SHOW PROPERTY GRAPHS"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANK.replace(" OR REPLACE", ""), "exists"),
        (BANK.replace("clients KEY (id)", "clients KEY (idd)"), "Line 2.*Did you mean 'id'"),
        (BANK.replace("REFERENCES clients", "REFERENCES client"), "Line 4.*Did you mean 'clients'"),
        (BANK.replace("KEEP DANGLING EDGES", "KEEP DANGLING EDGES, DROP DANGLING EDGES"), "contradicts"),
        (BANK.replace("KEY (person_id)", "KEY (no)"), "'clients.id' is bigint, 'owns.no' is string"),
        (BANK.replace("AS shout", "AS name"), "one expression"),
        (BANK.replace("AS moves", "AS owns"), "already taken"),
        ("ALTER PROPERTY GRAPH bank COMPILE", "does not support ALTER"),
        ("DROP PROPERTY GRAPH bnak", "Did you mean 'bank'"),
        (RINGS.replace("IS person", "IS persn"), "Line 2, column 15.*Did you mean 'person'"),
        ("SELECT * FROM GRAPH_TABLE (bank MATCH (a) COLUMNS (a.id))", "different types.*'clients_id'"),
        ("SELECT * FROM GRAPH_TABLE (bank MATCH (a) COLUMNS (stddev(a.no)))", "GROUP"),
        (BANK.replace("KEEP DANGLING EDGES", "FAST"), "does not support other OPTIONS"),
        ("SELECT * FROM degrees(graph(bank, edge_labels => 'pay'))", "Did you mean 'pays'"),
    ],
    ids=range(14),
)
def test_bad_statements(bank, text, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.sql(text)
