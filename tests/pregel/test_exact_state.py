"""Exact numbers in a Pregel program stay exact, or the call raises."""

from decimal import Decimal

import pytest
from pyspark.sql import functions as F

import sqlgraph as sg
from tests.support import by_id, graph, table

BEYOND_A_DOUBLE = 2**53 + 1
ONE_STEP = {"agg": "sum(msg)", "iterations": 1}


def amounts(kind, *values):
    """Each other vertex has an edge to vertex 0, which carries its amount too."""
    listed = [(id, Decimal(value)) for id, value in enumerate(values)]
    return sg.Graph(
        table(f"id bigint, amount {kind}", listed),
        table(f"src bigint, dst bigint, amount {kind}", [(id, 0, value) for id, value in listed[1:]]),
    )


def multiplied(kind, *values, message="src.q * edge.qty", update="msg"):
    edges = [(at, at + 1, Decimal(value)) for at, value in enumerate(values)]
    g = sg.Graph.from_edges(table(f"src bigint, dst bigint, qty {kind}", edges))
    result = g.pregel({"q": "1"}, message, agg="sum(msg)", update={"q": update}, active_direction="out")
    return by_id(result)[len(values)]


def exactly(value):
    return type(value), value


@pytest.fixture
def without_ansi(configure):
    configure("spark.sql.ansi.enabled", "false")


@pytest.mark.in_ci(kind="decimal(18, 8)")
@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize(
    ("kind", "large", "message"),
    [
        ("decimal(18, 8)", "1234567890.12345678", "src.x"),
        ("decimal(38, 18)", "12345678901234567.123456789012345678", "src.x + edge.amount - src.amount"),
    ],
)
def test_sums_of_decimals(kind, large, message):
    g = amounts(kind, "0.1", "0.2").pregel({"x": "amount"}, message, update={"x": "x + msg"}, **ONE_STEP)
    assert exactly(by_id(g)[0]) == (Decimal, Decimal("0.3"))
    found = amounts(kind, "0", large).pregel({"x": "amount"}, message, update={"x": "x + msg"}, **ONE_STEP)
    assert by_id(found) == by_id(found, "x") == {0: Decimal(large), 1: Decimal(large)}
    assert found.dtypes[1] == ("amount", kind.replace(" ", ""))


@pytest.mark.engines("sql", "embedded")
def test_sums_in_structs_arrays_and_aggregates():
    found = amounts("decimal(38, 10)", "0.1000000001", "0.2").pregel(
        {"x": "named_struct('sum', amount)", "seen": "array(amount)"},
        F.col("src.x.sum"),
        update={"x": "named_struct('sum', x.sum + msg + total)", "seen": "transform(seen, v -> v + msg)"},
        aggregates={"total": "sum(amount)"},
        **ONE_STEP,
    )
    assert by_id(found, "x")[0].sum == Decimal("0.6000000002")
    assert by_id(found, "seen")[0] == [Decimal("0.3000000001")]


@pytest.mark.wide(kind="decimal(38, 10)")
@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize("kind", ["decimal(5, 4)", "decimal(38, 10)"])
def test_products_of_decimals(kind):
    assert exactly(multiplied(kind, "0.1", "0.2", "0.0001")) == (Decimal, Decimal("0.000002"))


@pytest.mark.in_ci
@pytest.mark.engines("embedded", may_give_way=True)
def test_a_product_that_runs_out_of_places(without_ansi):
    with pytest.raises(sg.SqlGraphError, match=r"update\['q'\] is .*places.* DOUBLE"):
        multiplied("decimal(5, 4)", *["0.0001"] * 5)


@pytest.mark.engines("embedded")
def test_a_product_that_spark_cannot_compute_exactly():
    with pytest.raises(sg.SqlGraphError, match=r"would round src.q \* edge.qty"):
        multiplied("decimal(38, 18)", "0.5", message="src.q * edge.qty * edge.qty")


@pytest.mark.engines("embedded")
def test_the_user_may_round():
    rounded = "CAST(src.q * edge.qty AS DECIMAL(38, 10))"
    assert multiplied("decimal(38, 10)", "0.0001", "0.0001", "0.015", message=rounded) == Decimal("2e-10")


@pytest.mark.engines("embedded", may_give_way=True)
@pytest.mark.parametrize(
    ("message", "right"),
    [("src.q * edge.qty / 3L", 1 / 36), ("src.q * 0.3", 0.09), ("src.q / edge.qty", 4.0)],
)
def test_quotients_and_powers_of_literals_are_doubles(message, right):
    found = multiplied("decimal(38, 10)", "0.5", "0.5", message=message)
    assert exactly(found) == (float, pytest.approx(right, rel=1e-12))


@pytest.mark.engines("embedded")
def test_ranks_from_decimal_weights_are_doubles():
    g = sg.Graph.from_edges(table("src int, dst int, w decimal(10, 2), n bigint", [(1, 2, Decimal(3), 7)]))
    update = {"rank": "0.15 + 0.85 * coalesce(msg, 0)"}
    found = g.pregel({"rank": "1.0 / 2"}, "src.rank * edge.w / edge.n", update=update, **ONE_STEP)
    assert by_id(found) == pytest.approx({1: 0.5, 2: 0.15 + 0.85 * 1.5 / 7})


@pytest.mark.wide(count=20, update="x + msg")
@pytest.mark.engines("embedded", may_give_way=True)
@pytest.mark.parametrize(("count", "update"), [(1, "x + msg"), (20, "x + msg"), (20, "msg")])
def test_an_overflow_is_an_error(without_ansi, count, update):
    large = "9" * (38 if update == "msg" else 36)
    with pytest.raises(sg.SqlGraphError, match="digits"):
        amounts("decimal(38, 0)", *[large] * (count + 1)).pregel(
            {"x": "amount"}, "src.x", agg="sum(msg)", update={"x": update}, iterations=200
        )


@pytest.mark.engines("embedded", may_give_way=True)
@pytest.mark.parametrize(
    ("first", "message", "back"),
    [
        (str(BEYOND_A_DOUBLE), "0.5D", None),
        ("9223372036854775807", "0.5D", None),
        ("1234567890.12345678912", "0.5D", None),
        ("0D", str(BEYOND_A_DOUBLE), "0.5D"),
    ],
)
def test_a_double_takes_no_number_that_it_would_change(first, message, back):
    with pytest.raises(sg.SqlGraphError, match=r"is \d{10}.*, which a double cannot hold"):
        graph([(1, 2)]).pregel({"x": first}, message, to_src=back, update={"x": "msg"}, **ONE_STEP)


@pytest.mark.engines("embedded")
def test_a_double_takes_a_large_number_that_it_can_hold():
    found = graph([(1, 2)]).pregel({"x": str(2**60)}, "0.5D", update={"x": "msg"}, **ONE_STEP)
    assert by_id(found) == {1: 2**60, 2: 0.5}


@pytest.mark.engines("sql")
def test_a_script(spark, without_ansi):
    def run(first):
        program = {"state": {"x": first}, "to_dst": "src.x", "update": {"x": "x + msg"}, **ONE_STEP}
        spark.sql(sg.render_pregel(g, **program, result="exact_sums", edges="exact_links", overwrite=True))
        return by_id(spark.table("exact_sums"))[2]

    (g := graph([(1, 2)])).edges.createOrReplaceTempView("exact_links")
    try:
        assert exactly(run("CAST(id * 0.1 AS DECIMAL(18, 8))")) == (Decimal, Decimal("0.3"))
        with pytest.raises(Exception, match="digits"):
            run(f"{'9' * 38}BD")
    finally:
        spark.catalog.dropTempView("exact_links")
        for part in ("", "_sqlgraph_edges", "_sqlgraph_vertices", "_sqlgraph_state", "_sqlgraph_next"):
            spark.sql(f"DROP TABLE IF EXISTS exact_sums{part}")
