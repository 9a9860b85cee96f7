import networkx as nx
import pytest
from pyspark.errors import AnalysisException
from pyspark.sql import functions as F

import sqlgraph as sg
from sqlgraph.graphframes.graphframe import AggregateNeighbors, GraphFrame
from tests.graphframes.frames import EDGES, INNER, SIMPLE, numbered
from tests.support import bag, by_id, chain, rows, table


@pytest.mark.sample
def test_a_negated_motif():
    found = numbered([(1, 2), (2, 1), (2, 3)]).find("(a)-[]->(b); !(b)-[]->(a)")
    assert (found.columns, rows(found)) == (["a", "b"], bag([((2,), (3,))]))


WALKS = [(one, other) for one in INNER for other in INNER if one[1] == other[0]]
MOTIFS = {
    "(a)-[e]->(b); (b)-[E]->(c)": ("a e b E c", "a.id c.id", [(x[0], y[1]) for x, y in WALKS]),
    "(a)<-[e]-()": ("e a", "a.id e.kind", [edge[1:] for edge in INNER]),
    "(a)-[e]->()": ("a e", "e.dst", [edge[1:2] for edge in EDGES]),
    "(a)-[]->(b); !(b)-[]->(a)": ("a b", "a.id b.id", [("a", "b"), ("c", "a"), ("c", "d"), ("e", "d")]),
    "(a)-[]-(b); (b)-[]->(c)": (
        "a b _pattern _direction c",
        "a.id c.id",
        [(x[n], y[1]) for x in INNER for y in INNER for n in (0, 1) if x[1 - n] == y[0]],
    ),
    "(a)<-[e]->(b)": ("a e1 b e2", "a.id", [("b",), ("c",)]),
    "(a)-[e*2]->(c)": ("a _e1 _ac1 _e2 c", "_ac1.id _e2.kind", [(x[1], y[2]) for x, y in WALKS]),
    "(a)-[]-(b)": (
        "a b _pattern _direction",
        "a.id _direction",
        [*((e[0], "out") for e in INNER), *((e[1], "in") for e in INNER)],
    ),
    "(a)-[*1..2]->(b)": (
        "a _ab1 b _hop _pattern _direction",
        "b.id _hop",
        [*((e[1], 1) for e in INNER), *((y[1], 2) for _, y in WALKS)],
    ),
    "!(a)-[]-()": ("a", "a.id", [("z",)]),
}


@pytest.mark.parametrize("motif", MOTIFS)
def test_motifs(g, motif):
    columns, selected, expected = MOTIFS[motif]
    found = g.find(motif)
    assert (found.columns, rows(found.select(*selected.split()))) == (columns.split(), bag(expected))


@pytest.mark.parametrize(
    "motif", ["(a)->(b)", "()", "!(a)-[e]->(b)", "(a)-[a]->(b)", "(a)-[*]->(b)", "()-[]->()"]
)
def test_bad_motifs(g, motif):
    with pytest.raises(sg.SqlGraphError, match="is not valid"):
        g.find(motif)


@pytest.mark.engines("sql", "embedded")
def test_bfs():
    g = numbered([(1, 2), (1, 3), (2, 4), (3, 4)])
    assert rows(g.bfs("id <= 2", "id >= 2")) == bag([((2,), (2,))])
    found = g.bfs("id = 1", "id = 4")
    assert found.columns == ["from", "e0", "v1", "e1", "to"]
    assert rows(found) == bag(((1,), (1, n), (n,), (n, 4), (4,)) for n in (2, 3))
    assert g.bfs("id = 1", "id = 4", "dst <> 2", maxPathLength=1).collect() == []


@pytest.mark.engines("sql", "embedded")
def test_all_paths(g):
    found = g.all_paths("id = 'a'", F.col("id") == "e", "kind IS NOT NULL", 4, is_directed=False)
    assert rows(found) == bag(
        (p, len(p) - 1) for p in nx.all_simple_paths(SIMPLE.to_undirected(), "a", "e", 4)
    )


@pytest.mark.engines("sql", "embedded")
def test_a_path_ends_at_its_first_goal():
    g = numbered([(1, 2), (2, 3)])
    assert rows(g.all_paths("id = 1", "id > 1")) == bag([([1, 2], 1)])
    assert rows(g.all_paths("id < 3", "id <> 2")) == bag([([1, 2, 3], 2), ([2, 3], 1)])


@pytest.mark.engines("sql", "embedded")
def test_cycles(g):
    turned = [c[c.index(min(c)) :] + c[: c.index(min(c)) + 1] for c in nx.simple_cycles(SIMPLE)]
    assert rows(g.detectingCycles()) == bag((cycle[0], cycle) for cycle in turned)


def test_bfs_along_a_long_chain():
    (found,) = numbered(chain(51)).bfs("id = 0", "id = 50", maxPathLength=60).collect()
    assert [vertex.id for vertex in found[::2]] == list(range(51))


def test_neighbours_accumulate_along_each_walk(g):
    def walked(**conditions):
        names = F.concat("names", AggregateNeighbors.edge_attr("kind"), AggregateNeighbors.dst_attr("id"))
        ages = F.col("ages") + AggregateNeighbors.src_attr("age")
        return g.aggregate_neighbors(
            "id = 'a'", ["names", "ages"], ["id", F.lit(0)], [names, ages], **conditions
        )

    found = walked(target_condition="dst_id = 'd'")
    assert found.columns == ["names", "ages", "id", "hop"]
    assert rows(found) == bag((f"a{kind}bycxd", 100, "d", 3) for kind in "xy")
    assert rows(walked(target_condition="dst_id = 'd'", max_hops=2)) == bag([])
    stopped = walked(stopping_condition="ages > 0", edge_filter="edge_attributes.kind = 'y'")
    assert rows(stopped) == bag([("aybyc", 70, "c", 2)])
    with pytest.raises(ValueError, match="stopping_condition"):
        walked()


def test_walks_can_skip_loops_and_read_fewer_attributes():
    def walked(update, **more):
        g = numbered([(0, 1), (1, 1), (1, 2)])
        return g.aggregate_neighbors("id = 1", ["n"], ["2 div id"], [update], 2, None, "dst_id = 2", **more)

    assert rows(walked("n + 1")) == bag([(3, 2, 1), (4, 2, 2)])
    assert rows(walked("n + edge_attributes.dst", remove_loops=True)) == bag([(4, 2, 1)])
    with pytest.raises(AnalysisException, match="dst"):
        walked("n + edge_attributes.dst", required_edge_attributes=["src"])
    with pytest.raises(ValueError, match="required_vertex_attributes"):
        walked("n", required_vertex_attributes=["age"])


def test_a_walk_passes_a_missing_end_whose_id_is_null():
    g = GraphFrame(table("id int", [(1,), (2,)]), numbered([(1, 9), (9, 2)]).edges)
    seen = ["seen"], ["array(id)"], ["concat(seen, array(dst_id))"]
    assert rows(g.aggregate_neighbors("id = 1", *seen, target_condition="dst = 2")) == bag(
        [([1, None, 2], 2, 2)]
    )


def test_an_undirected_edge_says_which_way_it_matched():
    found = numbered([(1, 2)]).find("(a)-[e]-(b)").select("a.id", "_pattern", "_direction")
    assert rows(found) == bag([(1, "(a)-[e]->(b)", "out"), (2, "(a)<-[e]-(b)", "in")])


def test_sketches_count_where_walks_end(g):
    ends = {src: [{src}] for src, _, _ in EDGES}
    for reached in [*ends.values()] * 2:
        reached.append({dst for src, dst, _ in EDGES if src in reached[-1]})
    counts = g.hyper_anf(2).select("id", *[F.hll_sketch_estimate(f"hop_{hop}") for hop in range(3)])
    assert rows(counts) == bag((id, *map(len, reached)) for id, reached in ends.items())
    assert set(by_id(g.hyper_anf(1, edge_filter="kind = 'y'"))) == set("abc")
    # The fourth byte of an HLL sketch, in DataSketches' format, is the logarithm of its size.
    assert {sketch[3] for sketch in by_id(g.hyper_anf(1, lg_nom_entries=5)).values()} == {5}
