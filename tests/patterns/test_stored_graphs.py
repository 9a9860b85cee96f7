"""Graphs with qualified names, and permanent views over patterns."""

import subprocess
import sys
from pathlib import Path

import pytest

import sqlgraph as sg
from tests.platforms import QUICK_JVM
from tests.support import bag, rows

SAMPLE = Path(__file__).parent / "format_1" / "bank.sql"
TABLES = [
    "CREATE SCHEMA sales",
    """CREATE VIEW sales.accounts AS SELECT * FROM VALUES (1, 'Ada', 'a'), (2, 'Bö', 'b'), (3, 'Chen', 'c')
       AS t (id, `the owner`, iban)""",
    "CREATE VIEW sales.transfers AS SELECT * FROM VALUES (1, 'b', 5), (2, 'c', 7), (2, 'x', 9) "
    "AS t (src, iban, amount)",
]
BANK = r"""CREATE PROPERTY GRAPH sales.bank
  VERTEX TABLES (sales.accounts LABEL account PROPERTIES (id, `the owner` || '\'s é' AS owner)
    LABEL thing NO PROPERTIES)
  EDGE TABLES (sales.transfers AS pays SOURCE KEY (src) REFERENCES accounts (id)
    DESTINATION KEY (iban) REFERENCES accounts (iban) PROPERTIES ALL COLUMNS EXCEPT (src))
  OPTIONS (DROP DANGLING EDGES)"""
PATTERN = "MATCH (a:thing)-[t:pays]->(b) WHERE NOT EXISTS { (b)->(a) } COLUMNS (b.owner, t.amount)"
VIEW = f"CREATE VIEW sales.paid AS SELECT * FROM GRAPH_TABLE (sales.bank {PATTERN})"
PAID = [("Bö's é", 5), ("Chen's é", 7)]


@pytest.fixture
def sales(spark):
    for text in TABLES:
        spark.sql(text)
    yield
    spark.sql("DROP SCHEMA sales CASCADE")


def paid():
    return rows(sg.sql(f"SELECT * FROM GRAPH_TABLE (sales.bank {PATTERN})"))


@pytest.mark.sample
def test_storing_showing_and_dropping(spark, sales):
    sg.sql(f"{BANK}; {VIEW}")
    assert rows(sg.sql("SHOW PROPERTY GRAPHS IN sales")) == bag([("sales.bank",)])
    assert sg.property_graph("sales.bank").num_edges() == 2
    (text,) = sg.sql("SHOW CREATE PROPERTY GRAPH Sales.Bank").first()
    sg.sql("DROP PROPERTY GRAPH sales.bank; DROP PROPERTY GRAPH IF EXISTS sales.bank")
    assert rows(spark.sql("TABLE sales.paid")) == bag(PAID)
    with pytest.raises(sg.SqlGraphError, match=r"no graph sales\.bank"):
        paid()
    sg.sql(text)
    assert paid() == bag(PAID)


def test_the_saved_sample_opens_and_a_later_format_is_refused(spark, sales):
    spark.sql(SAMPLE.read_text())
    assert paid() == bag(PAID)
    spark.sql(SAMPLE.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(sg.SqlGraphError, match=r"format 2.*Upgrade sqlgraph"):
        paid()


@pytest.mark.parametrize(("sample", "payees"), [("keeping", [1, 9]), ("with_no_option", [1])])
def test_a_saved_sample_keeps_dangling_edges_only_if_it_chose_to(spark, sales, sample, payees):
    spark.sql("CREATE VIEW sales.loans (src, dst) AS VALUES (2, 1), (2, 9)")
    spark.sql(SAMPLE.with_stem(sample).read_text())
    assert rows(sg.sql("GRAPH sales.bank MATCH ()->(b) RETURN b.id")) == bag((id,) for id in payees)


def test_what_cannot_last_is_refused(spark, sales, people):
    sg.sql(BANK)
    spark.sql("CREATE VIEW sales.mine_property_graph AS SELECT 1 AS n")
    for text, message in [
        (BANK, "exists"),
        ("CREATE PROPERTY GRAPH sales.x VERTEX TABLES (people)", "only permanent tables"),
        (
            "CREATE PROPERTY GRAPH sales.x VERTEX TABLES ((TABLE sales.accounts) AS a)",
            "only permanent tables",
        ),
        ("CREATE TEMP PROPERTY GRAPH sales.x VERTEX TABLES (sales.accounts)", "Leave out TEMPORARY"),
        ("CREATE OR REPLACE PROPERTY GRAPH sales.mine VERTEX TABLES (sales.accounts)", "something else"),
        ("DROP PROPERTY GRAPH sales.mine", "something else"),
        ("CREATE VIEW sales.v AS SELECT * FROM GRAPH_TABLE (g MATCH (a))", "tables are permanent too"),
    ]:
        with pytest.raises(sg.SqlGraphError, match=message):
            sg.sql(text)
    assert spark.table("sales.mine_property_graph").collect() == [(1,)]


@pytest.mark.only_on("classic")
def test_another_process_finds_the_graph_in_a_hive_metastore(tmp_path):
    def run(*lines):
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.driver.extraJavaOptions": QUICK_JVM,
        }
        start = f"SparkSession.builder.master('local[1]').config(map={settings})"
        start += ".enableHiveSupport().getOrCreate()"
        code = "\n".join(
            ["import sqlgraph as sg", "from pyspark.sql import SparkSession", f"spark = {start}", *lines]
        )
        done = subprocess.run(
            [sys.executable, "-X", "utf8", "-c", code], cwd=tmp_path, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr[-2000:]
        return done.stdout.splitlines()

    run(f"sg.sql({';'.join([*TABLES, 'USE sales', BANK.replace('sales.accounts', 'accounts'), VIEW])!r})")
    queries = ["spark.sql('TABLE sales.paid')", f"sg.sql('GRAPH sales.bank {PATTERN}')"]
    assert (
        run(*(f"print(sorted(map(tuple, {query}.collect())))" for query in queries))[-2:] == [str(PAID)] * 2
    )
