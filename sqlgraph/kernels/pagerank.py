"""PageRank's steps, as sparse matrix-vector products."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix

from sqlgraph.kernels.numbering import Positions

Ranks = NDArray[np.float64]


class Walk:
    """A random walk that follows out-edges in proportion to their weights."""

    def __init__(self, size: int, src: Positions, dst: Positions, weights: Ranks | None) -> None:
        out_weight = np.bincount(src, weights, minlength=size)
        self.sinks = out_weight == 0
        divisor = np.where(self.sinks, 1.0, out_weight)
        shares = (1 / divisor)[src] if weights is None else weights / divisor[src]
        # A product in this format costs little more than in CSR, and saves sorting the edges.
        self._transitions = coo_matrix((shares, (dst, src)), shape=(size, size))

    def spread(self, ranks: Ranks) -> Ranks:
        """What each vertex receives when all pass on their ranks. Sinks pass on nothing."""
        return np.asarray(self._transitions @ ranks, np.float64).reshape(ranks.shape)
