"""A chart of departments and a bill of materials, from Python and from SQL."""

import sqlgraph as sg
from tests.release.printing import show

departments = sg.sql("""
    VALUES (10, NULL, 'Board', 5), (20, 10, 'Sales', 40), (30, 10, 'Works', 25),
           (31, 30, 'Paint', 12), (32, 30, 'Welding', 18), (90, 90, 'Audit', 3)
    AS t (code, part_of, title, heads)
""")
chart = sg.Graph.from_parents(departments, id="code", parent="part_of")

show("places", sg.hierarchy(chart, "title", output={"depth": "level"}))
show("heads", sg.rollup(chart, "heads", output="all_heads").select("id", "all_heads"))
show("above the paint shop", sg.ancestors(chart, [31]))
show("one level down", sg.descendants(chart, departments.where("heads < 6").selectExpr("code AS id"), 1))

tables = {
    "parts": sg.sql("VALUES ('cart', 9.50), ('axle', 4.00), ('wheel', 2.25), ('nut', 0.10) AS t (id, cost)"),
    "uses": sg.sql("""
        VALUES ('cart', 'axle', 2), ('axle', 'wheel', 2), ('axle', 'nut', 2), ('wheel', 'nut', 5)
        AS t (assembly, part, qty)
    """),
}
BILL = "graph(:parts, :uses, src => assembly, dst => part)"
show("costs", sg.sql(f"SELECT id, double(total) AS total FROM rollup({BILL}, 'cost', 'qty')", tables))
show("a cart", sg.sql(f"SELECT * FROM descendants({BILL}, array('cart'), quantity => 'qty')", tables))
bill = sg.Graph(tables["parts"], tables["uses"], src="assembly", dst="part")
show("order of work", sg.topological_order(bill.reverse()).select("id", "level"))
show(
    "leaves",
    sg.sql(
        "SELECT id, root FROM hierarchy(graph(:rows, id => code, parent => part_of)) WHERE is_leaf",
        {"rows": departments},
    ),
)

try:
    sg.topological_order(sg.Graph.from_edges(sg.sql("VALUES (1, 2), (2, 1) AS t (src, dst)")))
except sg.SqlGraphError:
    print("A cycle is refused.")
