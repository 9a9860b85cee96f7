import datetime as dt
import random
from collections import Counter, defaultdict

import networkx as nx
import pandas as pd
import pytest
from pyspark.sql import functions as F

import sqlgraph as sg
from tests.support import bag, by_id, graph, multigraph, rows, table

RECORDS = "n bigint, email string, name string, zip int, phones array<string>"


def stars(values, key):
    """From each record's id to its values."""
    holders = defaultdict(set)
    for id, some in values.items():
        for value in some:
            holders[value].add(id)
    return [(min(ids), id, key) for ids in holders.values() for id in ids if id != min(ids)]


@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.sample), 1])
def test_link_records(seed):
    dice, useless = random.Random(seed), [None, "", " \t\u00a0", "n/a"]

    def text():
        return dice.choice([*useless, "a", "A", "b", "c", "d", "1"])

    records = [(n, text(), text(), dice.choice([None, 0, 1, 2]), [text(), text()]) for n in range(40)]
    keys = ["lower(email)", ("name", "zip"), "phones"]
    g = sg.link_records(table(RECORDS, records), keys, "n", ignore=["n/a", 0])
    expected = [
        *stars({n: [email.lower()] for n, email, *_ in records if email not in useless}, "lower(email)"),
        *stars(
            {n: [(name, zip)] for n, _, name, zip, _ in records if name not in useless and zip}, "name, zip"
        ),
        *stars({n: set(phones) - set(useless) for n, *_, phones in records}, "phones"),
    ]
    assert (rows(g.edges), rows(g.vertices)) == (bag(expected), bag(records))


def test_named_keys_each_with_values_to_ignore():
    never = dt.date(1900, 1, 1)
    records = table(
        "id int, born date, name string, tags array<string>, x double",
        [
            (1, never, "x", ["p"], float("nan")),
            (2, never, "x", ["q", "p"], float("nan")),
            (3, None, "y", ["p"], 1.0),
        ],
    )
    keys = {
        "born": F.col("born"),
        "name": "name",
        "tag": "struct(name, tags)",
        "pair": ("name", "born"),
        "x": "x",
    }
    ignore = {"born": ["1900-01-01"], "pair": [("x", never)], "tag": "y"}
    assert rows(sg.link_records(records, keys, ignore=ignore).edges) == bag([(1, 2, "name"), (1, 2, "tag")])


def test_values_are_ignored_in_the_keys_own_type(spark):
    spark.sql(
        "CREATE TABLE contacts (id INT, home CHAR(4), work CHAR(6), born TIMESTAMP, n DOUBLE) USING parquet"
    )
    try:
        rest = "TIMESTAMP'1900-01-01', 0"
        spark.sql(f"INSERT INTO contacts VALUES (1, 'n/a', '12', {rest}), (2, '12', 'n/a', {rest})")
        keys, ignore = ["array(home, work)", "born", "n"], ["n/a", dt.date(1900, 1, 1), "0"]
        assert rows(sg.link_records("contacts", keys, ignore=ignore).edges) == bag([(1, 2, keys[0])])
    finally:
        spark.sql("DROP TABLE contacts")


def test_a_value_in_too_many_records():
    records = pd.DataFrame({"id": range(5), "phone": ["0", "0", "0", "7", "7"]})
    with pytest.warns(sg.DataWarning, match=r"more than 2 records: '0' of 'phone' \(3 records\)\. "):
        g = sg.link_records(records, "phone", max_group=2)
    assert by_id(sg.connected_components(g)) == {0: 0, 1: 1, 2: 2, 3: 3, 4: 3}


def test_records_whose_ids_are_drawn_at_random_are_read_once(spark):
    records = spark.range(6).selectExpr("uuid() AS id", "id % 2 AS side")
    found = sg.connected_components(sg.link_records(records, ["side"])).collect()
    assert sorted(Counter((side, component) for _, side, component in found).values()) == [3, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"keys": ("email", "name")}, "could be several keys, or one with several parts"),
        ({"keys": []}, "keys must be a list"),
        ({"keys": ["email", "email"]}, "one key twice"),
        ({"keys": ["mail"]}, "'mail' is not valid"),
        ({"keys": ["map(1, 2)"]}, "cannot be compared"),
        ({"keys": [("phones", "array(1)")]}, "several arrays"),
        ({"keys": ["email"], "ignore": {"name": ["x"]}}, "'name', which is no key"),
        ({"keys": ["email"], "id": "id"}, "no column 'id' in the records"),
        ({"keys": ["email"]}, "'n' of the vertices must be unique, but 1 is in 2 rows"),
    ],
)
def test_bad_records_or_keys(arguments, message):
    records = table(RECORDS, [(1, "a", "b", 1, [])] * 2)
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.connected_components(sg.link_records(records, **{"id": "n"} | arguments))


def inherited(current, previous, start):
    groups, entities = defaultdict(set), defaultdict(set)
    for members, by_id_ in ((groups, current), (entities, previous)):
        for id, name in by_id_.items():
            members[name].add(id)
    ordered, found = sorted(groups.values(), key=min), {}
    picks = {
        entity: max(ordered, key=lambda group, ids=ids: len(group & ids)) for entity, ids in entities.items()
    }
    for group in ordered:
        old = sorted(entity for entity, ids in entities.items() if ids & group)
        offered = [entity for entity in old if picks[entity] is group]
        entity = max(offered, key=lambda entity, group=group: len(group & entities[entity]), default=start)
        start += not offered
        if len(old) != 1:
            change = "merged" if old else "new"
        elif (entities[old[0]] & current.keys()) - group:
            change = "split"
        else:
            gained, lost = bool(group - entities[old[0]]), bool(entities[old[0]] - group)
            change = [["same", "shrunk"], ["grown", "changed"]][gained][lost]
        found |= dict.fromkeys(group, (entity, change))
    return found


@pytest.mark.in_ci(seed=1)
@pytest.mark.engines("sql", "embedded")
def test_stable_ids(seed):
    dice = random.Random(seed)
    previous = {f"r{id}": 100 + id // 3 for id in range(240) if dice.random() < 0.8}
    current = {
        f"r{id}": dice.randrange(150) if dice.random() < 0.1 else id // 3
        for id in range(260)
        if dice.random() < 0.8
    }
    expected = inherited(current, previous, max(previous.values()) + 1)
    assert len({change for _, change in expected.values()}) == 7
    found = sg.stable_ids(
        table("id string, g int", list(current.items())),
        table("id string, entity int", list(previous.items())),
        "g",
        max(previous.values()) + 1,
    )
    highest = max(entity for entity, _ in expected.values())
    assert found.dtypes[2:] == [("entity", "bigint"), ("change", "string"), ("highest_entity", "bigint")]
    assert rows(found) == bag((id, group, *expected[id], highest) for id, group in current.items())


@pytest.mark.in_ci
@pytest.mark.engines("sql", "embedded")
def test_a_retired_number_is_not_given_again():
    def day(names, previous):
        return sg.stable_ids(table("id string, component string", [(n, n) for n in names]), previous)

    alone = day(["ann"], day(["ann", "bob"], None))
    assert by_id(day(["ann", "eve"], alone), "entity") == {"ann": 1, "eve": 3}


@pytest.mark.engines("local")
def test_a_first_run_and_other_names():
    current, names = pd.DataFrame({"id": [5, 3, 4], "component": ["a", "b", "a"]}), {"entity": "customer"}
    first = sg.stable_ids(current, None, output=names)
    assert by_id(first, "customer") == {3: 1, 4: 2, 5: 2}
    later = sg.stable_ids(pd.DataFrame({"id": [4, 1], "component": [0, 1]}), first, start=50, output=names)
    assert rows(later) == bag([(4, 0, 2, "shrunk", 50), (1, 1, 50, "new", 50)])
    with pytest.raises(sg.SqlGraphError, match="Start above 50"):  # It is retired.
        sg.stable_ids(current, later.where("id = 4"), start=50, output=names)


@pytest.mark.parametrize(
    ("current", "previous", "start", "message"),
    [
        ([(1, 1), (1, 2)], [], 1, "must be unique, but 1 is in 2 rows"),
        ([(1, None)], [], 1, "'component' of the current records holds NULL"),
        ([(1, 1)], [(1, 7), (1, 8)], None, "'id' of the previous entities must be unique"),
        ([(1, 1)], [(1, None)], None, "'entity' of the previous entities holds NULL"),
        ([(1, 1), (2, 2)], [(3, 8)], 7, "Start above 8"),
        ([(1, 1)], [(3, 8)], None, "have no 'highest_entity'"),
        ([(1, 1)], [], None, "have no rows"),
        ([(1, 1)], [(3, (1 << 63) - 1)], 1 << 63, "do not fit a bigint"),
    ],
)
def test_bad_entities(current, previous, start, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.stable_ids(
            table("id int, component int", current), table("id int, entity bigint", previous), start=start
        )


@pytest.mark.in_ci(seed=1)
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_bridges(seed):
    model = multigraph(seed, text_ids=seed % 2, size=30, density=1)
    cut = set(map(frozenset, nx.bridges(nx.MultiGraph([edge[:2] for edge in model.edges]))))
    assert (
        rows(sg.bridges(model.graph())) == bag(e for e in model.edges if frozenset(e[:2]) in cut) != bag([])
    )


@pytest.mark.in_ci(seed=1)
@pytest.mark.spark_free
@pytest.mark.engines("sql", "embedded")
def test_articulation_points(seed):
    model = multigraph(seed, size=30, density=1.2)
    expected = set(nx.articulation_points(nx.Graph(model.networkx())))
    assert rows(sg.articulation_points(model.graph())) == bag((id,) for id in expected) != bag([])


@pytest.mark.engines("local")
def test_cuts_of_many_small_graphs_and_a_long_chain():
    model = nx.disjoint_union_all(
        [*(nx.gnm_random_graph(8, 5 + n % 8, n) for n in range(200)), nx.path_graph(3000)]
    )
    ids = random.Random(0).sample(range(len(model)), len(model))
    model, steps = nx.relabel_nodes(model, dict(enumerate(ids))), []
    g = graph(list(model.to_directed().edges), on_superstep=steps.append)
    assert {id for (id,) in sg.articulation_points(g).collect()} == set(nx.articulation_points(model))
    assert len(steps) < 60
    assert rows(sg.bridges(g, simple=True)) == bag(
        way for a, b in nx.bridges(model) for way in ((a, b), (b, a))
    )
    assert sg.bridges(graph([(0, 1), (1, 0)])).collect() == []


@pytest.mark.in_ci(seed=1)
@pytest.mark.engines("sql", "embedded")
def test_cluster_summary(seed):
    model = multigraph(seed, size=20, density=2.5)
    simple = nx.Graph((src, dst) for src, dst, _ in model.edges if src != dst)
    simple.add_nodes_from(model.ids)
    groups = {side or None: simple.subgraph(id for id in simple if id % 3 == side) for side in range(3)}
    found = sg.cluster_summary(model.graph().map_vertices(side="nullif(pmod(id, 3), 0)"), "side")
    assert found.columns == ["side", "vertices", "edges", "density"]
    assert {side: tuple(sizes) for side, *sizes in found.collect()} == {
        side: (len(group), group.size(), pytest.approx(nx.density(group))) for side, group in groups.items()
    }


def test_a_column_with_no_order_cannot_name_groups():
    with pytest.raises(sg.SqlGraphError, match="'tags' cannot name groups"):
        sg.cluster_summary(graph([(1, 2)]).map_vertices(tags="map('a', id)"), "tags")
