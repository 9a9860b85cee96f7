"""GraphFrames to test with."""

import networkx as nx

from sqlgraph.graphframes import GraphFrame
from tests.support import by_id, table

AGES = {"a": 34, "b": 36, "c": 30, "d": 29, "e": None, "z": 60}
INNER = [
    ("a", "b", "x"),
    ("b", "c", "y"),
    ("c", "b", "y"),
    ("c", "a", "x"),
    ("a", "b", "y"),
    ("c", "d", "x"),
    ("e", "d", "x"),
]
EDGES = [*INNER, ("d", "gone", "x")]
SIMPLE = nx.compose(nx.empty_graph(AGES, nx.DiGraph), nx.DiGraph([edge[:2] for edge in INNER]))


def numbered(edges):
    ids = sorted({end for edge in edges for end in edge})
    return GraphFrame(table("id int", [(id,) for id in ids]), table("src int, dst int", edges))


def groups(df):
    labels = by_id(df)
    assert df.dtypes[-1][1] == "bigint"
    return {frozenset(id for id in labels if labels[id] == label) for label in labels.values()}
