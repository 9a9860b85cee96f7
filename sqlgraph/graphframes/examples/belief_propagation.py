"""Mean-field inference on an Ising grid, as a Pregel program."""

from __future__ import annotations

from sqlgraph.errors import require_count
from sqlgraph.graphframes.graphframe import GraphFrame

__all__ = ["BeliefPropagation"]


class BeliefPropagation:
    @classmethod
    def runBPwithGraphFrames(cls, g: GraphFrame, numIter: int) -> GraphFrame:
        """Add `belief` to the vertices of `Graphs.gridIsingModel`. The colours of a chessboard take turns."""
        if numIter == 0:
            return GraphFrame(g.vertices.selectExpr("*", "0D AS belief"), g.edges)
        require_count("numIter", numIter, 0)
        belief = "if(_its_turn AND msg IS NOT NULL, 1 / (1 + exp(-(a + msg))), belief)"
        beliefs = (
            g.pregel.setMaxIter(2 * numIter)
            .withVertexColumn("belief", "0D", belief)
            .withVertexColumn("_its_turn", "(i + j) % 2 = 0", "NOT _its_turn")
            .sendMsgToDst("edge.b * src.belief")
            .sendMsgToSrc("edge.b * dst.belief")
            .aggMsgs("sum(msg)")
            .run()
        )
        return GraphFrame(beliefs.drop("_its_turn"), g.edges)
