"""Two days of customer records, and a check of scored pairs."""

import warnings

import pandas as pd

import sqlgraph as sg
from tests.release.printing import show

COLUMNS = ["record", "email", "phone"]
monday = [(1, "ida@x.org", "none"), (2, "IDA@x.org", "71"), (3, None, "71"), (4, "jo@x.org", "none")]
monday += [(5, None, "72"), (6, "kit@x.org", "none")]
tuesday = [*monday, (0, "kit@x.org", None), (7, "jo@x.org", "72"), (8, "lu@x.org", None)]

links = sg.link_records(pd.DataFrame(monday, columns=COLUMNS), ["lower(email)", "phone"], "record", ["none"])
show("links", links.edges)
first = sg.stable_ids(sg.connected_components(links), None)
show("Monday", first.select("id", "component", "entity", "change"))

second = sg.sql(
    """
    SELECT id, entity, change FROM stable_ids(
      connected_components(
        link_records(:records, array('lower(email)', 'phone'), id => 'record', ignore => array('none'))),
      :previous, start => 100)
    """,
    {"records": pd.DataFrame(tuesday, columns=COLUMNS), "previous": first.select("id", "entity")},
)
show("Tuesday", second)

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    guarded = sg.link_records(pd.DataFrame(monday, columns=COLUMNS), ["phone"], id="record", max_group=2)
show("guarded", guarded.edges)
print("warned:", any(issubclass(warning.category, sg.DataWarning) for warning in caught))

pairs = pd.DataFrame({"src": [1, 1, 2, 3, 4], "dst": [2, 3, 3, 4, 5], "score": [0.9, 0.8, 0.9, 0.6, 0.7]})
matches = sg.Graph.from_edges(pairs)
grouped = matches.join_vertices(sg.connected_components(matches))
show("groups", sg.cluster_summary(grouped, "component"))
show("bridges", sg.bridges(matches))
show("bridges of pairs listed both ways", sg.bridges(matches.undirected(), simple=True).where("src < dst"))
show("records that hold a group together", sg.articulation_points(matches))
