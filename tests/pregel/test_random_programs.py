"""Random programs must end on both engines with the same rows, steps and warnings, or the same error."""

import random
import warnings

import pytest
from pytest import approx  # noqa: PT013

import sqlgraph as sg
from tests.support import multigraph, table

# For each kind of state: first values, ways to combine two values, and aggregates. Some of them fail.
KINDS = {
    "whole": (
        ["n", "int(n) * 1000000000", "if(n > 1, NULL, 7L)"],
        [
            "{a} + {b}",
            "{a} * 3 - {b}",
            "{a} % {b}",
            "pmod({a}, 5) div 2",
            "greatest({a}, {b})",
            "{a} & {b} | 1",
        ],
        ["sum(msg)", "min(msg)", "max(msg)", "count(DISTINCT msg)"],
    ),
    "double": (
        ["n / 4", "if(n = 0, 0D, double('inf'))", "if(n = 2, double('nan'), -n)"],
        ["{a} + {b}", "0.5 * {a} + 0.15", "{a} / {b}", "least({a}, {b})", "sqrt(abs({a}))", "nanvl({a}, 1)"],
        ["sum(msg)", "min(msg)", "max(msg)", "avg(msg)"],
    ),
    "decimal": (
        ["n * 1.25", "CAST(n AS DECIMAL(10, 3))"],
        ["CAST({a} + {b} AS DECIMAL(12, 2))", "least({a}, {b})", "CAST({a} * 1.5 AS DECIMAL(6, 2))"],
        ["min(msg)", "max(msg)", "CAST(sum(msg) AS DECIMAL(14, 2))"],
    ),
    "text": (
        ["name", "string(id)"],
        ["{a} || '/' || {b}", "upper({a})", "substr({a}, 2)", "coalesce(nullif({a}, {b}), 'é')"],
        ["min(msg)", "max(msg)", "array_join(sort_array(collect_list(msg)), ',')"],
    ),
    "date": (
        ["date_add(DATE '2024-02-28', n)"],
        ["date_add({a}, 1)", "greatest({a}, {b})"],
        ["min(msg)", "max(msg)"],
    ),
    "list": (
        ["array(n)", "if(n > 1, array(), array(n, 1))"],
        [
            "concat({a}, {b})",
            "array_union({a}, {b})",
            "array({a}[0])",
            "slice({a}, 1, 2)",
            "filter({a}, x -> x > 0)",
        ],
        ["min(msg)", "max(msg)", "sort_array(flatten(collect_list(msg)))"],
    ),
    "struct": (
        ["struct(n AS k, name AS s)"],
        ["struct(({a}).k + 1 AS k, ({b}).s AS s)", "least({a}, {b})"],
        ["min(msg)", "max(msg)"],
    ),
}
CONDITIONS = [
    "TRUE",
    "src.x < dst.x",
    "edge.weight > 1",
    "NOT src.x <=> dst.x",
    "src.id < dst.id OR dst.n = 1",
]


def program(dice):
    firsts, combinations, aggregates = KINDS[dice.choice(list(KINDS))]

    def combined(a, b):
        return dice.choice(combinations).format(a=a, b=b)

    def message(near, far):
        return f"CASE WHEN {dice.choice(CONDITIONS)} THEN {combined(f'{near}.x', f'{far}.x')} END"

    ways = dice.choice([["dst"], ["src"], ["dst", "src"]])
    arguments = {f"to_{end}": message({"dst": "src", "src": "dst"}[end], end) for end in ways}
    extras = {
        "update_all": True,
        "until": "max(count) >= 2",
        "aggregates": {"top": "max(x)"},
        "initial_message": "x",
    }
    arguments |= {name: value for name, value in extras.items() if dice.random() < 0.25}
    old = "top" if "aggregates" in arguments else "x"
    return arguments | {
        "state": {"x": dice.choice(firsts), "count": "0"},
        "agg": dice.choice(aggregates),
        "update": {"x": dice.choice(["msg", combined("msg", old)]), "count": "count + 1"},
        "active_direction": dice.choice(["out", "in", "either", "both"]),
        dice.choice(["iterations", "max_iter"]): dice.randint(2, 3),
    }


def outcome(g, arguments):
    steps = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sg.NotConvergedWarning)
        try:
            result = g.pregel(**arguments, on_superstep=lambda step: steps.append((step.number, step.active)))
        except sg.SqlGraphError as error:
            return {"steps": steps, "error": str(error).partition("]")[0]}
    rows = {row.id: (row["count"], row.x) for row in result.collect()}
    warned = [w for w in caught if w.category is sg.NotConvergedWarning]
    return {"steps": steps, "types": result.dtypes, "rows": rows, "warnings": len(warned)}


def check(seed, trial):
    """Gives whether the embedded engine itself answered."""
    dice = random.Random(seed)
    model, arguments = multigraph(seed, dice.random() < 0.3, size=12, density=1.5), program(dice)
    kind = "string" if isinstance(model.ids[0], str) else "bigint"
    rows = [(id, dice.randint(0, 3), dice.choice(["", "ab", "Ü", None])) for id in model.listed]
    g = sg.Graph(table(f"id {kind}, n int, name string", rows), model.graph().edges, default={"n": 1})
    expected = outcome(g.with_options(engine="sql"), arguments)
    trial.choices.clear()
    found = outcome(g, arguments)
    for id, (count, value) in expected.get("rows", {}).items():
        if isinstance(value, float):
            expected["rows"][id] = count, approx(value, rel=1e-9, nan_ok=True)
    assert found == expected, arguments
    return [engine for engine, _ in trial.choices] == ["embedded"] and "error" not in found


def test_a_few(trial):
    assert any([check(seed, trial) for seed in range(2)])  # noqa: C419 - Each must be checked.


@pytest.mark.wide
@pytest.mark.parametrize("ansi", ["true", "false"])
def test_more(ansi, trial, configure):
    configure("spark.sql.ansi.enabled", ansi)
    seeds = range(10, 20) if ansi == "true" else range(30, 34)
    assert sum(check(seed, trial) for seed in seeds) >= len(seeds) / 2
