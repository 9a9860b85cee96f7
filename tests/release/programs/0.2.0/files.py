"""A graph is read from other tools' files, saved, exported and drawn."""

import json
import tempfile
from pathlib import Path

import networkx as nx

import sqlgraph as sg
from tests.release.printing import show

FILES = {
    "choir.net": '*Vertices 3\n1 "alto"\n2 "bass"\n3 "tenor"\n*Edges\n1 2 0.5\n2 3 1.5\n',
    "pipes.gml": "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 bore 8 ] ]",
    "flow.mtx": "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.25\n3 1 4\n",
    "roads.gr": "p sp 3 2\na 1 2 7\na 2 3 9\n",
    "calls.csv": "src,dst,minutes\n1,2,10\n2,NA,3\n2,3,NA\n",
    "callers.csv": "id,name\n1,Uma\n2,Vic\n3,Wen\n",
}


def job(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for name in ("choir.net", "pipes.gml", "flow.mtx", "roads.gr"):
        show(name, sg.read_graph(folder / name).edges)
    show(
        "as listed", sg.read_graph(folder / "choir.net", directed=True).triplets.select("src.label", "dst.id")
    )

    g = sg.read_graph(folder / "calls.csv", vertices=folder / "callers.csv", missing=["NA"])
    g.write(folder / "saved")
    g.map_vertices(name="upper(name)").write(folder / "saved", overwrite=True)
    show("saved", sg.read_graph(folder / "saved").triplets)

    g.write(folder / "calls.graphml")
    print("GraphML:", sorted(nx.read_graphml(folder / "calls.graphml").edges(data="minutes")))
    g.write(folder / "calls.gexf")
    print("GEXF:", sorted(nx.read_gexf(folder / "calls.gexf").nodes(data="name")))
    g.write(folder / "calls.txt", format="json")
    links = json.loads((folder / "calls.txt").read_text())["links"]
    print("JSON:", sorted((link["source"], link["target"]) for link in links))
    g.write(folder / "import", format="neo4j")
    print("Neo4j:", sorted(path.name for path in (folder / "import").iterdir()))

    picture = sg.draw(g, "component", label="name", edge_label="minutes", layout="layers", around=1, hops=1)
    picture.save(folder / "calls.svg")
    print("In the picture:", [name for name in ("Uma", "Vic", "Wen") if name in picture.html])
    print("An image:", "Uma" in (folder / "calls.svg").read_text())


with tempfile.TemporaryDirectory() as scratch:
    job(Path(scratch))
