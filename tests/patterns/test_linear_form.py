"""GQL's clauses, and graph queries inside other SQL."""

import re

import pytest

import sqlgraph as sg
from tests.patterns import linear_queries
from tests.support import bag, chain, graph, plan, rows

pytestmark = pytest.mark.usefixtures("people")


@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize("kind", [1, 4, *(pytest.param(n, marks=pytest.mark.wide) for n in range(5, 15))])
def test_agrees_with_a_model(kind, seeds):
    for seed in seeds:
        linear_queries.check(f"{kind} {seed}")


@pytest.mark.sample("oldest", engine="embedded")
@pytest.mark.sample
@pytest.mark.engines("sql", "embedded")
def test_a_query_of_several_clauses():
    found = sg.sql(
        """GRAPH g
        MATCH (a:person {id: :start})-[t:knows]->{1,3}(b)
        OPTIONAL MATCH (b)-[:knows]->(p)
        LET total = sum(t.w)
        FILTER total > 1 AND NOT EXISTS { (b)->(a) }
        RETURN b.id, p.name, max(total) AS most ORDER BY most DESC LIMIT 5""",
        {"start": 1},
    )
    assert (found.columns, found.collect()) == (["id", "name", "most"], [(3, None, 7), (2, "Cy", 5)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH (a) RETURN a.name, count(*) AS n ORDER BY a.name DESC", [("Cy", 1), ("Ann", 2)]),
        ("MATCH (a) RETURN DISTINCT a.name ORDER BY a.name", [("Ann",), ("Cy",)]),
        ("MATCH (a) RETURN a.name ORDER BY a.id DESCENDING SKIP 1 LIMIT 1", [("Ann",)]),
        ("MATCH (a)->() RETURN a.name, count(*) GROUP BY a ORDER BY count(*)", [("Ann", 1), ("Ann", 2)]),
        ("MATCH (a {id: 9}) RETURN 'all', count(*), stddev(a.id)", [("all", 0, None)]),
        ("MATCH (a) RETURN count(*) FILTER (WHERE a.id > 1), count(a.boss)", [(2, 2)]),
        (
            "MATCH (a) WITH a AS b, a.id AS a WHERE a = 3 MATCH (b)<-(c) RETURN a, c.id ORDER BY 2",
            [(3, 1), (3, 2)],
        ),
        ("MATCH (a) RETURN count_if(EXISTS { (a)->() }), count(*)", [(2, 3)]),
        ("MATCH (a) RETURN a.id ORDER BY EXISTS { (a)->() }, 1", [(3,), (1,), (2,)]),
        ("MATCH (a)->(b) WITH a.id, a.id + size(collect_set(b)) AS n FOR x IN [n] RETURN x", [(3,), (3,)]),
        ("MATCH (a {id: 1})-[e]->() RETURN a.id, count(*) AS n, sum(e.w) / n AS mean", [(1, 2, 6)]),
        ("FOR x IN [5, 6] WITH OFFSET RETURN x + offset, offset ORDER BY x", [(5, 0), (7, 1)]),
        ("FOR x IN [5] WITH ORDINALITY n LET a = 1, b = a + n RETURN *", [(5, 1, 1, 2)]),
        ("OPTIONAL MATCH (a {id: 9}) RETURN a, LABELS(a)", [(None, None)]),
        ("MATCH p = ({id: 2})->() WITH p AS q RETURN path_length(q), PATH_LAST(q)", [(1, (3, "Cy", 1))]),
        (
            "MATCH (a)->(b) WITH a, collect_list(b) AS all LET n = sum(all.id) RETURN a.id, n ORDER BY n",
            [(2, 3), (1, 5)],
        ),
        ("MATCH ()-[e {w: 5}]->() MATCH (a)-[e]-() RETURN a.id, e.w ORDER BY id", [(1, 5), (2, 5)]),
        (
            "MATCH (a) RETURN a.id, EXISTS { (a)->(b) WHERE EXISTS { (b)->(c) WHERE c.boss = a.id } } "
            "ORDER BY 1",
            [(1, True), (2, False), (3, False)],
        ),
    ],
    ids=range(18),
)
def test_forms_of_query(text, expected):
    assert sg.sql(f"GRAPH g {text}").collect() == expected


def test_both_forms_have_one_plan():
    texts = [
        "GRAPH g MATCH (a {name: 'Ann'})-[e]->(b) LET w = e.w FILTER w > 1 RETURN b.id, w",
        "SELECT * FROM GRAPH_TABLE (g MATCH (a WHERE a.name = 'Ann')-[e WHERE e.w > 1]->(b) "
        "COLUMNS (b.id, e.w))",
    ]
    gql, pgq = (re.findall(r"\w*Join|Window|Aggregate|Exchange|Scan", plan(sg.sql(text))) for text in texts)
    assert gql == pgq
    assert sum("Join" in operator for operator in gql) == 3  # Two drop dangling edges.


@pytest.mark.engines("sql", "embedded")
@pytest.mark.parametrize(
    "text",
    [
        "MATCH (a)->{1,3}(b) FILTER a.id = 998",
        "MATCH (b {id: 1}) MATCH (a)->{1,3}(b)",
        "LET start = 998 MATCH ANY SHORTEST (a {id: start})->+(b)",
        "MATCH (a {id: 998}) FILTER EXISTS { (a)->{1,3}() }",
    ],
)
def test_other_clauses_narrow_a_search(text):
    assert sg.sql(f"GRAPH :g {text} RETURN a.id", {"g": graph(chain(1000), match_max_rows=10)}).count() == 1


@pytest.mark.engines("sql", "embedded")
def test_rows_that_may_change_are_read_once():
    text = (
        "GRAPH :g MATCH (a) WITH a, rand() AS r ORDER BY r LIMIT 5 OPTIONAL MATCH (a)-{1}(b) RETURN count(b)"
    )
    assert sg.sql(text, {"g": graph([(n, -n) for n in range(1, 200)])}).collect() == [(5,)]


def test_labels_are_no_parameters_of_a_template(tmp_path):
    (path := tmp_path / "query.sql").write_text(
        "GRAPH g MATCH (a :person {id: :who}) FILTER EXISTS { (a)-[:knows]->(:person) } RETURN a.name"
    )
    assert sg.run_template(path, who=2).collect() == [("Ann",)]


@pytest.mark.sample
@pytest.mark.parametrize(
    "text",
    [
        "SELECT id, (SELECT count(*) FROM GRAPH_TABLE (g MATCH (a {id: p.id})->())) "
        "FROM people AS p WHERE id < 3",
        """SELECT who, count(*) FROM (SELECT id AS who FROM people),
           LATERAL GRAPH_TABLE (g MATCH (a)->(b) WHERE a.id = who RETURN b.id) AS m GROUP BY who""",
    ],
    ids=["subquery", "lateral"],
)
def test_names_of_the_outer_query(text):
    assert rows(sg.sql(text)) == bag([(1, 2), (2, 1)])


def test_a_pattern_that_ends_in_an_edge_and_has_no_columns():
    text = "SELECT DISTINCT * FROM GRAPH_TABLE (g MATCH (a)-[e]->(b), (c)-[d]- {})"
    assert sg.sql(text.format("COLUMNS (1 AS t)")).collect() == [(1,)]
    assert (sg.sql(text.format("")).columns, sg.sql(text.format("")).count()) == (list("aebcd"), 18)


OUTER = "SELECT * FROM people AS p WHERE EXISTS (SELECT 1 FROM GRAPH_TABLE (g MATCH {} COLUMNS (1)))"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MATCH (a) RETURN a", "Name the graph first"),
        ("GRAPH g MATCH (a) WITH a.id AS n RETURN a.id", "no variable 'a'.*'n'"),
        ("GRAPH g MATCH (a) LET a = 1 RETURN a", "a variable 'a' already"),
        ("GRAPH g LET a = 1 MATCH (a) RETURN a", "stands for something else"),
        ("GRAPH g MATCH ()-[t]->{1,2}() RETURN max(t.w)", "t is an array in each.*LET"),
        ("GRAPH g MATCH p = ()->() RETURN max((edges(p).w))", "is an array in each"),
        ("GRAPH g MATCH p = () FILTER forall(NODES(p), n -> EXISTS { (n)->() }) RETURN 1", "lambda's"),
        ("GRAPH g MATCH (a)->(b) RETURN a, count(*) GROUP BY b", "'a' is not aggregated"),
        ("GRAPH g FOR x IN 1 RETURN x", "needs an array"),
        ("GRAPH g RETURN 1 AS x UNION RETURN 1 AS y", "same columns"),
        (OUTER.format("(a {id: p.id})->{1,2}()"), "no variable 'p'.*no quantifier"),
        (OUTER.format("(a {id: q.id})"), "column 84.*no variable 'q'"),
    ],
)
def test_bad_queries(text, message):
    with pytest.raises(sg.SqlGraphError, match=f"(?=Line 1, ).*{message}"):
        sg.sql(text)


def test_an_alias_needs_no_as(people):
    sg.sql("""CREATE OR REPLACE PROPERTY GRAPH g VERTEX TABLES (people person PROPERTIES (upper(name) shout))
        EDGE TABLES ((TABLE knows) k SOURCE KEY (a) REFERENCES person
          DESTINATION KEY (b) REFERENCES person)""")
    found = sg.sql("GRAPH g MATCH (a:person)-[:k]->() WITH a.shout who RETURN who, count(*) n")
    assert (found.columns, found.collect()) == (["who", "n"], [("ANN", 3)])
