import subprocess
import sys

import pyspark
import pytest
from pyspark.errors import PySparkException

import sqlgraph as sg
from tests.platforms import ADDRESS
from tests.support import by_id, rows, table

pytestmark = pytest.mark.skipif(
    tuple(map(int, pyspark.__version__.split(".")[:2])) < (4, 1), reason="SQL scripts need Spark 4.1"
)

PROGRAM = {
    "state": {"sum of": "coalesce(age, 0)", "note": "'a\nb; END'"},
    "to_dst": "if(src.`sum of` < oldest, src.`sum of` * edge.score, NULL) -- why",
    "to_src": "if(dst.name = '?', 1, NULL)",
    "agg": "sum(msg)",
    "update": {"sum of": "`sum of` + msg"},
    "initial_message": "1",
    "aggregates": {"oldest": "max(age)"},
    "active_direction": "in",
    "until": "max(`sum of`) > 2 * oldest",
}


@pytest.fixture(autouse=True)
def _no_scratch_is_left(spark):
    yield
    assert spark.sql("SHOW TABLES LIKE '*_sqlgraph_*'").collect() == []
    spark.sql("DROP TABLE IF EXISTS answer")


def test_a_program_gives_what_pregel_gives(spark, social):
    g, steps = sg.Graph("people", "knows", src="from_id", dst="to_id", default={"name": "?"}), []
    expected = g.pregel(**PROGRAM, on_superstep=steps.append)
    assert spark.sql(sg.render_pregel(g, result="default.answer", **PROGRAM)).collect() == [
        (len(steps), None)
    ]
    assert spark.table("answer").dtypes == expected.dtypes
    assert rows(spark.table("answer")) == rows(expected)


@pytest.mark.parametrize(
    "arguments",
    [
        {"iterations": 2, "weight": "score * 2", "sources": [3, 7]},
        pytest.param({"damping": 0.99, "tol": 0.5}, marks=pytest.mark.wide),
        pytest.param({"tol": 0.3}, marks=pytest.mark.wide),
        pytest.param({"variant": "graphx", "iterations": 2}, marks=pytest.mark.wide),
        {"variant": "graphx", "tol": 0.12},
    ],
)
def test_pagerank(spark, social, arguments):
    spark.sql(sg.render_pregel(social, sg.pagerank, result="answer", **arguments))
    assert by_id(spark.table("answer")) == pytest.approx(by_id(sg.pagerank(social, **arguments)), rel=1e-9)


def test_a_cap_is_reported_and_a_table_is_replaced_only_on_request(spark, social):
    spark.sql("CREATE TABLE answer USING parquet AS SELECT 'mine'")
    arguments = {"result": "answer", "max_iter": 1}
    with pytest.raises(PySparkException, match="already exists"):
        spark.sql(sg.render_pregel(social, "connected_components", **arguments))
    assert spark.table("answer").collect() == [("mine",)]
    ((_, warning),) = spark.sql(
        sg.render_pregel(social, "connected_components", overwrite=True, **arguments)
    ).collect()
    assert "max_iter" in warning
    assert by_id(spark.table("answer")) == {1: 1, 2: 1, 3: 2, 7: 7, 9: 7}


def test_a_view_of_the_results_name_is_left_alone(spark, social):
    spark.range(1).createTempView("answer")
    with pytest.raises(PySparkException, match="already exists"):
        spark.sql(sg.render_pregel(social, "pagerank", result="answer"))
    assert spark.catalog.dropTempView("answer")


def test_a_derived_graph_has_no_tables_to_read(social):
    with pytest.raises(sg.SqlGraphError, match="Pass edges="):
        sg.render_pregel(social.reverse(), "pagerank", result="answer")


def test_bad_keys_stop_the_script(spark):
    table("id int", [(2,), (2,)]).createOrReplaceTempView("twice")
    table("src int, dst int", [(1, 2)]).createOrReplaceTempView("one_edge")
    script = sg.render_pregel(sg.Graph("twice", "one_edge"), "connected_components", result="answer")
    with pytest.raises(PySparkException, match="repeats or is NULL, for example 2"):
        spark.sql(script)
    assert not spark.catalog.tableExists("answer")


@pytest.mark.parametrize(
    ("program", "arguments", "message"),
    [
        ("page_rank", {}, "Did you mean 'pagerank'"),
        ("pagerank", {"iteration": 2}, "Did you mean 'iterations'"),
        ("pagerank", {"damping": 7}, "from 0 to 1"),
        ("pregel", {"state": {"m": "id"}}, "missing.*'agg'"),
    ],
)
def test_bad_arguments(social, program, arguments, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.render_pregel(social, program, result="answer", **arguments)


@pytest.mark.only_on("connect")
def test_a_script_needs_no_sqlgraph(spark, social, tmp_path):
    (tmp_path / "script.sql").write_text(sg.render_pregel(social, result="answer", **PROGRAM))
    for name in ("people", "knows"):
        spark.table(name).write.parquet(str(tmp_path / name))
    code = """
import os, sys
sys.modules["sqlgraph"] = None
from pyspark.sql import SparkSession
spark = SparkSession.builder.remote(sys.argv[1]).getOrCreate()
for name in ("people", "knows"):
    spark.read.parquet(f"{os.getcwd()}/{name}").createTempView(name)
spark.sql(open("script.sql").read())
print(spark.table("answer").orderBy("id").collect())
spark.stop()
"""
    done = subprocess.run(
        [sys.executable, "-c", code, spark.conf.get(ADDRESS)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.splitlines()[-1] == str(social.pregel(**PROGRAM).orderBy("id").collect())
