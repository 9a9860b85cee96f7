"""What a user would write: `toArrow`, a library on the client, and `createDataFrame`."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import coo_matrix, csgraph

SAMPLES = 64
LABEL_STEPS = 5


def by_hand(edges, routine):
    """`routine` gives a value for each vertex, from their number and the edges' numbered ends."""
    rows = edges.toArrow()
    ends = pc.dictionary_encode(pa.chunked_array([*rows["src"].chunks, *rows["dst"].chunks])).combine_chunks()
    src, dst = np.split(ends.indices.to_numpy(), 2)
    values = routine(len(ends.dictionary), src, dst)
    return edges.sparkSession.createDataFrame(pa.table({"id": ends.dictionary, "value": values}))


def components(size, src, dst):
    """They are numbered, where sqlgraph must also find the least id in each."""
    return csgraph.connected_components(coo_matrix((np.ones(len(src)), (src, dst)), (size, size)), False)[1]


def pagerank(size, src, dst, iterations=None, tol=1e-6):
    degrees = np.bincount(src, minlength=size)
    walk, ranks = coo_matrix((1 / degrees[src], (dst, src)), (size, size)), np.full(size, 1 / size)
    for _ in range(iterations or 200):
        before, ranks = ranks, 0.85 * (walk @ ranks + ranks[degrees == 0].sum() / size) + 0.15 / size
        if iterations is None and np.abs(ranks - before).sum() <= tol:
            break
    return ranks


def best_modularity(src, dst):
    networkit, graph = _networkit(max(src.max(), dst.max()) + 1, src, dst)
    return networkit.community.Modularity().getQuality(
        networkit.community.PLM(graph, True).run().getPartition(), graph
    )


def _networkit(size, src, dst, simple=False, directed=False):
    import networkit

    graph = networkit.Graph(size, directed=directed)
    graph.addEdges(
        tuple(ends.astype(np.uint64) for ends in _distinct(size, src, dst, directed))
        if simple
        else (src.astype(np.uint64), dst.astype(np.uint64))
    )
    return networkit, graph


def _igraph(size, src, dst, simple=False, directed=False):
    import igraph

    ends = _distinct(size, src, dst, directed) if simple else (src, dst)
    return igraph.Graph(size, np.column_stack(ends), directed=directed)


def _distinct(size, src, dst, directed):
    """Faster than either library's own way to drop parallel edges and self loops."""
    ends = (src, dst) if directed else (np.minimum(src, dst), np.maximum(src, dst))
    pairs = coo_matrix((np.ones(len(src), bool), ends), (size, size)).tocsr().tocoo()
    return pairs.row[pairs.row != pairs.col], pairs.col[pairs.row != pairs.col]


def _in_networkit(make, read, **form):
    def routine(*edges):
        (algorithm := make(*_networkit(*edges, **form))).run()
        return np.asarray(read(algorithm))

    return routine


def _in_igraph(compute, **form):
    return lambda *edges: np.asarray(compute(_igraph(*edges, **form)))


def _groups(algorithm):
    return algorithm.getPartition().getVector()


def _scores(algorithm):
    return algorithm.scores()


LIBRARIES = {
    "louvain": {
        "NetworKit": _in_networkit(lambda nk, g: nk.community.PLM(g, refine=True), _groups),
        "igraph": _in_igraph(lambda g: g.community_leiden("modularity").membership),
    },
    "cores": {
        "NetworKit": _in_networkit(lambda nk, g: nk.centrality.CoreDecomposition(g), _scores, simple=True),
        "igraph": _in_igraph(lambda g: g.coreness(), simple=True),
    },
    "clustering": {
        "NetworKit": _in_networkit(
            lambda nk, g: nk.centrality.LocalClusteringCoefficient(g, True), _scores, simple=True
        ),
        "igraph": _in_igraph(lambda g: g.transitivity_local_undirected(mode="zero"), simple=True),
    },
    "labels": {
        "NetworKit": _in_networkit(lambda nk, g: nk.community.PLP(g, maxIterations=LABEL_STEPS), _groups),
        "igraph": _in_igraph(lambda g: g.community_label_propagation().membership),
    },
    "betweenness": {
        "NetworKit": _in_networkit(
            lambda nk, g: nk.centrality.EstimateBetweenness(g, SAMPLES, True, True),
            _scores,
            simple=True,
            directed=True,
        ),
        "igraph": _in_igraph(
            lambda g: g.betweenness(
                sources=np.random.default_rng(0).choice(g.vcount(), SAMPLES, False).tolist()
            ),
            simple=True,
            directed=True,
        ),
    },
}
