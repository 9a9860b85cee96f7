"""What a bicycle is made of, what it costs, and in which order to build it."""

from pathlib import Path

import sqlgraph as sg

HERE = Path(__file__).parent

bill = sg.read_edges(HERE / "uses.csv", vertices=HERE / "parts.csv")

print("How many of each part does one bike need?")
sg.descendants(bill, ["bike"], quantity="count").select("id", "quantity").orderBy("id").show()

print("What does each part cost, with all that goes into it?")
sg.rollup(bill, "cost", quantity="count").orderBy("id").show()

print("Bolts are recalled. Which assemblies hold them, and how many?")
sg.ancestors(bill, ["bolt"], quantity="count").select("id", "quantity").orderBy("id").show()

print("Each part can be built once those of the lower levels are ready.")
sg.topological_order(bill.reverse()).select("level", "id").orderBy("level", "id").show()
