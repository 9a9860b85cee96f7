"""A GraphFrames program that uses its property groups, examples and searches."""

from pyspark.sql import functions as F

import sqlgraph as sg
from sqlgraph.graphframes import GraphFrame
from sqlgraph.graphframes.examples import Graphs
from sqlgraph.graphframes.graphframe import AggregateNeighbors
from sqlgraph.graphframes.lib import AggregateMessages as AM
from sqlgraph.graphframes.pg import EdgePropertyGroup, PropertyGraphFrame, VertexPropertyGroup
from tests.release.printing import show

stops = sg.sql("VALUES (1L, 'Pier'), (2L, 'Quay'), (3L, 'Rock'), (4L, 'Spit') AS t (id, name)")
ferries = sg.sql("VALUES (1L, 2L, 5), (2L, 3L, 7), (1L, 3L, 20), (3L, 4L, 2) AS t (src, dst, fare)")
g = GraphFrame(stops, ferries)

fare = F.col("paid") + AggregateNeighbors.edge_attr("fare")
show("fares to Spit", g.aggregate_neighbors("id = 1", ["paid"], ["0"], [fare], target_condition="dst_id = 4"))
show("stops within reach", g.hyper_anf(1).select("id", F.hll_sketch_estimate("hop_1").alias("next")))
show("labels", g.neighborhood_aware_cdlp(1).select("id", "label"))
show("two ferries", g.find("(a)-[e*2]->(b)").select("a.name", "b.id"))
show("income", AM.getCachedDataFrame(g.aggregateMessages("sum(MSG) AS income", sendToDst=AM.edge["fare"])))
show("the example", Graphs(stops.sparkSession).friends().inDegrees)

riders = VertexPropertyGroup("riders", sg.sql("VALUES (1), (2), (3) AS t (card)"), "card")
places = VertexPropertyGroup("places", stops, apply_mask_on_id=False)
visits = sg.sql("VALUES (1, 4L, 1D), (2, 4L, 1D), (3, 1L, 1D) AS t (card, stop, times)")
network = PropertyGraphFrame(
    [riders, places], [EdgePropertyGroup("visits", visits, riders, places, True, "card", "stop", "times")]
)
met = network.projection_by("riders", "places", "visits")
frame = met.to_graphframe(["riders"], ["projected_visits"])
known = met.join_vertices(frame.vertices.join(frame.outDegrees, "id"), ["riders"])
show("riders who met", known.select("external_id", "outDegree"))
