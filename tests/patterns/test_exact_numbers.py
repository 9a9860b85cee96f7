"""Aggregates along a path and the costs of CHEAPEST keep every digit, or fail."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

import sqlgraph as sg
from tests.support import table

BIG = 1 << 53
MOST = (1 << 63) - 1


def weighted(kind, edges):
    exact = [(a, b, Decimal(w) if isinstance(w, str) else w) for a, b, w in edges]
    return sg.Graph.from_edges(table(f"src int, dst int, w {kind}", exact))


def along(kind, values, columns):
    """Over one path that has these values. A collected array needs no search."""
    g = weighted(kind, [(n, n + 1, value) for n, value in enumerate(values)])
    text = f"GRAPH :g MATCH ()-[t]->() WITH collect_list(t) AS e LET found = {columns} RETURN found"
    return sg.sql(text, {"g": g}).first().found


@pytest.mark.engines("sql", "embedded")
def test_shares_that_add_up_to_a_quarter():
    shares = [(0, 1, ".1"), (1, 9, ".1"), (0, 2, ".1"), (2, 9, ".2"), (0, 3, ".4"), (3, 9, ".55")]
    text = """GRAPH :g MATCH ({id: 0})-[e]->{1,4}({id: 9}) LET share = product(e.w)
        RETURN sum(share), sum(share) > 0.25"""
    assert sg.sql(text, {"g": weighted("decimal(5,4)", shares)}).collect() == [(Decimal("0.25"), False)]


@pytest.mark.wide(ansi="true")
@pytest.mark.parametrize("ansi", ["false", "true"])
@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("decimal(5,4)", ["0.3333"] * 7),
        ("decimal(38,18)", ["0.0000001", "-1200", "0.5", "0.2", "123456789012345.5"]),
        ("decimal(18,8)", ["0.00000001", "0.00000001", "0.00000001", "0"]),
        ("decimal(20,0)", [str(BIG + 1), "3"]),
    ],
    ids=range(4),
)
def test_a_product_of_decimals_is_exact(configure, ansi, kind, values):
    configure("spark.sql.ansi.enabled", ansi)
    found = along(kind, values, "product(e.w)")
    assert (type(found), found) == (Decimal, math.prod(map(Fraction, values)))


@pytest.mark.parametrize(
    ("kind", "values", "function", "message"),
    [
        ("decimal(5,4)", ["0.0005"] * 9, "product", r"product along a path does not fit in decimal\(38,30\)"),
        ("decimal(5,4)", ["9"] * 9, "product", r"product along a path does not fit in decimal\(38,30\)"),
        ("bigint", [MOST, 1], "sum", "sum along a path does not fit in a bigint"),
        ("decimal(38,0)", ["9" * 37] * 2, "sum", r"sum along a path does not fit in decimal\(37,0\)"),
        ("double", [1e308, 1e308], "sum", "sum along a path does not fit in a double"),
        ("double", [1e200, 1e200], "product", "product along a path does not fit in a double"),
    ],
    ids=range(6),
)
def test_what_does_not_fit_is_an_error(configure, kind, values, function, message):
    configure("spark.sql.ansi.enabled", "false")
    with pytest.raises(Exception, match=message):
        along(kind, values, f"{function}(e.w)")


def test_what_fits_is_no_error(configure):
    configure("spark.sql.ansi.enabled", "false")
    assert along("bigint", [MOST, MOST], "avg(e.w)") == float(MOST)
    assert along("double", [math.inf, 1.0], "sum(e.w)") == math.inf


@pytest.mark.in_ci(kind="decimal(3,2)")
@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize(
    ("kind", "first", "second", "direct", "cheapest"),
    [
        ("decimal(3,2)", "0.10", "0.70", "0.80", [0, 2]),  # A tie goes to the shorter path.
        ("bigint", BIG, 0, BIG + 1, [0, 1, 2]),
        ("bigint", MOST, MOST, MOST, [0, 2]),
        ("decimal(38,18)", "1", "0", "1.000000000000000001", [0, 1, 2]),
    ],
    ids=range(4),
)
def test_costs_are_compared_exactly(kind, first, second, direct, cheapest):
    g = weighted(kind, [(0, 1, first), (1, 2, second), (0, 2, direct)])
    pattern = "p = ANY CHEAPEST ({id: 0})-[e COST e.w]->+({id: 2})"
    assert g.match(pattern, "vertices(p)").collect() == [(cheapest,)]


def test_the_costs_of_fixed_edges_are_exact_too():
    g = weighted("bigint", [(0, 1, BIG), (1, 3, 1), (0, 2, BIG), (2, 3, 0)])
    pattern = "ANY CHEAPEST ({id: 0})-[e COST e.w]->(x)-[f COST f.w * 0.5]->()"
    assert g.match(pattern, "x.id").collect() == [(2,)]
