"""A result at a glance, for a person at a terminal."""

from __future__ import annotations

from pyspark.sql import DataFrame, Row
from pyspark.sql import functions as F
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from sqlgraph.pictures.display import cell_text, printable
from sqlgraph.spark.names import column

_TOP_ROWS = 10
_FIRST_ROWS = 30


def show_summary(result: DataFrame, group: str | None) -> None:
    """Print the largest groups in the last column, if it holds a kind of `group`, or else its top scores."""
    name, vertices = result.columns[-1], _counted(result.count(), "vertex", "vertices")
    if group:
        groups = result.groupBy(column(name).alias("group")).count()
        top = groups.orderBy(F.desc("count"), "group").limit(_TOP_ROWS).toDF(name, "vertices")
        rows = top.collect()
        plural = group.removesuffix("y") + "ies" if group.endswith("y") else group + "s"
        largest = f", the largest of {rows[0][1]:,}" if rows else ""
        headline = f"{vertices} in {_counted(groups.count(), group, plural)}{largest}."
    else:
        top = result.orderBy(column(name).desc(), "id").limit(_TOP_ROWS)
        rows, headline = top.collect(), f"{vertices}. The highest by {name}:"
    Console().print(_cell(headline), _table(top.columns, rows))


def show_rows(result: DataFrame) -> None:
    rows = result.limit(_FIRST_ROWS + 1).collect()
    if result.columns == ["plan"] and len(rows) == 1:  # From EXPLAIN.
        print("\n".join(map(printable, str(rows[0][0]).split("\n"))))
        return
    Console().print(_table(result.columns, rows[:_FIRST_ROWS]))
    if len(rows) > _FIRST_ROWS:
        print(f"These are the first {_FIRST_ROWS} rows. For every row, use a pipe or -o FILE.")


def _table(headings: list[str], rows: list[Row]) -> Table:
    table = Table(*[Column(_cell(heading), overflow="fold") for heading in headings])
    for row in rows:
        table.add_row(*map(_cell, row))
    return table


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def _cell(value: object) -> Text:
    return Text(printable(cell_text(value)))
