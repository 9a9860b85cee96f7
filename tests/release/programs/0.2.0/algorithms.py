"""Links between pages: scores, neighbourhoods and samples. What chance decides is printed only in outline."""

import pandas as pd

import sqlgraph as sg
from tests.release.printing import show

links = pd.DataFrame(
    {"src": list("abccdefdb"), "dst": list("bcadefdaa"), "clicks": [3, 1, 2, 1, 4, 2, 2, 1, 5]}
)
g = sg.Graph.from_edges(links)


def rounded(df, *columns):
    return df.selectExpr("id", *[f"round({column}, 3) AS {column}" for column in columns])


show("closeness", sg.closeness_centrality(g))
show("harmonic closeness", sg.closeness_centrality(g, "out", "clicks", harmonic=True))
show("eigenvector", rounded(sg.eigenvector_centrality(g), "eigenvector"))
show("hubs and authorities", rounded(sg.hits(g, "clicks"), "hub", "authority"))
show("most alike", sg.similarity(g, "jaccard", top_k=1))
show("route to f", sg.shortest_paths(g, pd.DataFrame({"id": ["a"]}), "clicks", paths=True, targets=["f"]))
near = sg.neighborhood(g, ["e"], 1)
show("near e", near.vertices)
show("among them", near.edges)

arcs = set(zip(links.src, links.dst, strict=True))
walks = sg.random_walks(g, 3, walks=2, seed=1, sources=["a", "d"]).collect()
print("walks:", sorted((row.id, len(row.walk)) for row in walks))
print("along links:", all(set(zip(row.walk, row.walk[1:], strict=False)) <= arcs for row in walks))
show("vectors", sg.embeddings(g, 4).selectExpr("id", "size(embedding) AS dimensions"))
chosen = {row.id for row in sg.maximal_independent_set(g, seed=2).collect() if row.selected}
print("independent:", bool(chosen) and not any({a, b} <= chosen for a, b in arcs))
two = sg.Graph.from_edges(pd.DataFrame({"src": [1, 2, 3, 4, 5, 6, 7], "dst": [2, 3, 1, 5, 6, 7, 4]}))
clusters = sg.power_iteration_clustering(two, 2).groupBy("cluster").agg({"id": "collect_list"})
print("clusters:", sorted(sorted(ids) for _, ids in clusters.collect()))
