"""Numbers for groups of records that last from one run to the next."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.registry import Renames, algorithm, renamed, start_several
from sqlgraph.algorithms.vertex_values import group_column
from sqlgraph.caching.recipe import Recipe
from sqlgraph.engines.interface import Engine, HeldGraph, Kept
from sqlgraph.errors import SqlGraphError, require_count
from sqlgraph.expressions.columns import find_column
from sqlgraph.expressions.queries import Frames, Query, step
from sqlgraph.expressions.terms import Ref
from sqlgraph.graph import Graph, graph_of, rehearsal_of, tables_of
from sqlgraph.options import Options, changes_in
from sqlgraph.spark import names
from sqlgraph.tables.inputs import Table, as_input, session_for
from sqlgraph.tables.keys import common_id_type, key_value
from sqlgraph.tables.standard import Readings, no_edges
from sqlgraph.tables.validation import require_no_null, require_unique
from sqlgraph.values.literals import literal
from sqlgraph.values.schemas import schema_of

_COLUMNS = {"entity": T.LongType(), "change": T.StringType()}
_PREVIOUS = "previous entities"
_BEYOND_BIGINT = 1 << 63


@algorithm(steps="entities", shape="rows")
def stable_ids(
    current: Table,
    previous: Table | None,
    column: str = "component",
    start: int | None = None,
    *,
    output: Renames = None,
    options: Options | Mapping[str, Any] | None = None,
    spark: SparkSession | None = None,
) -> DataFrame:
    """Give each group of records the entity number that it had before, or else a new one.

    An old entity goes to the group that has most of its records, and on a tie to the one with the least id.
    A group that several go to takes the one of which it has most records, or the least on a tie, and the
    others end. New numbers are given in the order of the groups' least ids.

    Args:
        current: A table with `id` and a column of groups, as connected_components gives.
        previous: An earlier result, of which `id` and `entity` are read. None on the first run.
        column: The column of `current` that holds each record's group.
        start: The first new number. By default, one above the greatest in `previous`, or else 1.
        output: New names for some of the result columns. `previous` has the same names.
        options: As in `Graph.with_options`.
        spark: By default the tables' own SparkSession, else the active one.

    Returns:
        `current` plus `entity` and `change`: new, same, grown, shrunk, changed, split or merged.

    Example:
        >>> previous = pd.DataFrame({"id": [2, 3], "entity": [70, 70]})
        >>> current = pd.DataFrame({"id": [1, 2, 3, 4], "component": [1, 1, 1, 4]})
        >>> sorted(map(tuple, sg.stable_ids(current, previous).collect()))
        [(1, 1, 70, 'grown'), (2, 1, 70, 'grown'), (3, 1, 70, 'grown'), (4, 4, 71, 'new')]
    """
    require_count("start", start, 1 - _BEYOND_BIGINT, optional=True)
    spark = session_for([current] if previous is None else [current, previous], spark)
    given = as_input(current, "current records", spark)
    readings = Readings(spark, {"id": "id"}, dangling="keep")
    g = graph_of(Recipe(readings, given, no_edges(given, "id", "the current records")))
    g = (rehearsal_of(g) if given.is_rehearsal else g).with_options(**changes_in(options))
    group = group_column(g, column, "the current records", "Name the right one with column=.").name
    run = start_several(g, "stable_ids", _COLUMNS, output)
    old_rows = _old_rows(g, previous, renamed(list(_COLUMNS), output)[0])

    def steps(engine: Engine, graph: HeldGraph) -> Query:
        members = engine.keep(graph.vertices({"cluster": Ref(group)}), "cluster IS NULL")
        if members.marked_rows:
            require_no_null(
                run.reader.vertex_table().select("id", names.column(group)), group, group, "current records"
            )
        overlaps = engine.keep(step("entities/overlaps", members=members, previous=old))
        groups = engine.keep(
            step("entities/inherit", overlaps=overlaps), "entity IS NULL", replacing=[overlaps]
        )
        numbers = engine.numbered(engine.keep(groups.marked.select("least_id AS id")))
        first = _first_number(engine, old, start, numbers.rows)
        return step("entities/assign", members=members, clusters=groups, numbers=numbers, start=first)

    with run:
        old = run.snapshot(
            old_rows, {"ids": F.count_distinct("id"), "entities": F.count("entity"), "last": F.max("entity")}
        )
        if not old.rows == old.metrics["ids"] == old.metrics["entities"]:
            require_unique(held := Frames(spark).of(old), ["id"], ["id"], _PREVIOUS)
            require_no_null(held, "entity", "entity", _PREVIOUS)
        return run.vertex_result(run.compute(steps, reads_ids=True))


def _old_rows(g: Graph, previous: Table | None, entity: str) -> DataFrame:
    """`id` and `entity`."""
    tables = tables_of(g)
    if previous is None:
        return tables.spark.range(0).select(literal(None, tables.id_type), "id").toDF("id", "entity")
    rows, remedy = as_input(previous, _PREVIOUS, tables.spark).df, "Give an earlier result of stable_ids."
    id, number = (
        schema_of(rows)[find_column(n, rows.columns, f"the {_PREVIOUS}", remedy)] for n in ("id", entity)
    )
    if not isinstance(number.dataType, T.IntegralType | T.NullType):
        raise SqlGraphError(
            f"Column {number.name!r} of the {_PREVIOUS} must hold whole numbers, "
            f"but is {number.dataType.simpleString()}. {remedy}"
        )
    id_type = common_id_type([T.StructField("id", tables.id_type), id])
    return rows.select(
        key_value(id, id_type, tables.id_width), names.column(number.name).cast("bigint")
    ).toDF("id", "entity")


def _first_number(engine: Engine, old: Kept, start: int | None, count: int) -> int:
    last = old.metrics["last"]
    first = int(start) if start is not None else 1 if last is None else last + 1
    if first + count > _BEYOND_BIGINT:
        raise SqlGraphError(f"{count:,} new numbers from {first} do not fit a bigint. Pass a lower start=.")
    if count and last is not None and first <= last:
        within = old.where(f"entity BETWEEN {first}L AND {first + count - 1}L")
        ((taken,),) = engine.rows(within.totals({"taken": "min(entity)"}))
        if taken is not None:
            raise SqlGraphError(
                f"start={first} would give a new entity the number {taken}, which an old one has. "
                f"Start above {last}."
            )
    return min(first, _BEYOND_BIGINT - 1)
