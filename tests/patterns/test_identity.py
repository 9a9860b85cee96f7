"""Elements are compared by what they are, and shown by their properties."""

import pytest

import sqlgraph as sg
from tests.support import bag, graph, rows


@pytest.mark.engines("sql", "embedded")
def test_two_people_of_one_name_are_two_in_every_kind_of_expression(people):
    people("PROPERTIES (name)")
    found = sg.sql(
        """GRAPH g MATCH (a)(-[e]->(x)){1}(b) WHERE e[0].w = 5 LET both = [a, b], set = collect_set(x)
        RETURN array_contains(x, a), array_contains(x, b), array_distinct([a, b, a]),
          size(array_union(set, [a])), CASE a WHEN b THEN 'same' ELSE 'other' END, a IN (b),
          exists(x, y -> y = a), array_position(both, b),
          to_json(a), to_json(both), transform(both, y -> ELEMENT_ID(y).key), both"""
    )
    anns, text = [("Ann",), ("Ann",)], '{"name":"Ann"}'
    assert rows(found) == bag(
        [(False, True, anns, 2, "other", False, False, 2, text, f"[{text},{text}]", [1, 2], anns)]
    )


@pytest.mark.sample
def test_grouping_and_distinct(people):
    people("PROPERTIES (name)")
    ann, cy = ("Ann",), ("Cy",)
    assert rows(sg.sql("GRAPH g MATCH (a)->() RETURN a, count(*)")) == bag([(ann, 2), (ann, 1)])
    assert rows(sg.sql("GRAPH g MATCH (a)-() RETURN DISTINCT struct(a AS one)")) == bag(
        [((who,),) for who in (ann, ann, cy)]
    )
    assert sg.sql("GRAPH g MATCH (a)-() RETURN size(collect_set(a)), count(DISTINCT a, 1)").collect() == [
        (3, 3)
    ]


@pytest.mark.sample
def test_paths_over_parallel_edges_differ():
    found = graph([(1, 2), (1, 2)]).match("p = (a)->(b), q = (a)->(b)", "p = q, edges(p) = edges(q), q")
    path = (1, [1, 2], [(1, 2)])
    assert rows(found) == bag([(True, True, path), (False, False, path)] * 2)


def test_a_cast_still_sees_only_the_properties(people):
    people("PROPERTIES (name)")
    found = sg.sql(
        "GRAPH g MATCH (a) WHERE a = named_struct('name', 'Cy') RETURN CAST(a AS STRUCT<n: STRING>).n"
    )
    assert found.collect() == [("Cy",)]


def test_an_inner_graph_table_that_hides_variables_is_refused(people):
    text = "SELECT * FROM GRAPH_TABLE (g MATCH (a)->(b) WHERE NOT EXISTS {} COLUMNS (a.id, b.id))"
    with pytest.raises(sg.SqlGraphError, match=r"its own 'a', 'b'.*EXISTS \{ pattern \}"):
        sg.sql(text.format("(SELECT 1 FROM GRAPH_TABLE (g MATCH (b)->(a) COLUMNS (1 AS one)))"))
    with pytest.raises(sg.SqlGraphError, match=r"its own 'a'.*EXISTS \{ pattern \}"):
        sg.sql("GRAPH g MATCH (a) RETURN (SELECT count(*) FROM GRAPH_TABLE (g MATCH (A)->())) AS degree")
    for inner in ("{ (b)->(a) }", "(SELECT 1 FROM GRAPH_TABLE (g MATCH (x {id: b.id})->(y {id: a.id})))"):
        assert rows(sg.sql(text.format(inner))) == bag([(1, 2), (2, 3), (1, 3)])


@pytest.mark.engines("sql", "embedded")
def test_a_users_function_keeps_its_name(spark):
    spark.udf.register("product", lambda values: len(values), "int")
    try:
        assert graph([(1, 2), (2, 3)]).match("()-[e]->{2}()", "product(e.dst)").collect() == [(2,)]
    finally:
        spark.sql("DROP TEMPORARY FUNCTION product")
