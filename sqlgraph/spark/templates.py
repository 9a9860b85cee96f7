"""Running SQL text, such as the files in sql/, on DataFrames."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from sqlgraph import trials
from sqlgraph.errors import SqlGraphError
from sqlgraph.spark import capabilities, internals
from sqlgraph.spark.names import distinct_plan
from sqlgraph.spark.temporary_views import defining, lasting_view, view_while_used

_IN_WHEEL, _IN_CHECKOUT = Path(__file__).parents[1] / "_templates", Path(__file__).parents[2] / "sql"
_FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT


@functools.cache
def template_text(name: str) -> str:
    return (_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def public_templates() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.sql"))


def step_texts(folders: str) -> list[str]:
    """The steps of one algorithm, each under its file's name."""
    paths = [path for folder in folders.split() for path in sorted(_FOLDER.glob(f"internal/{folder}/*.sql"))]
    names = [f"internal/{path.parent.name}/{path.stem}" for path in paths]
    return [f"-- sql/{name}.sql\n{template_text(name).strip()}" for name in names]


def run_template(spark: SparkSession, name: str, /, **arguments: Any) -> DataFrame:
    """The lazy result of sql/`name`.sql. DataFrames bind `IDENTIFIER(:table)`, and values `:value`."""
    trials.note_step(name, "sql")
    return run_sql(spark, *template_parts(name, arguments))


def template_parts(name: str, arguments: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Its text with the tables in their places, and the values of its other markers."""
    pieces = re.split(r"IDENTIFIER\(:(\w+)\)", template_text(name))
    parts = [arguments[piece] if at % 2 else piece for at, piece in enumerate(pieces)]
    return parts, {key: value for key, value in arguments.items() if key not in pieces[1::2]}


def run_sql(
    spark: SparkSession, parts: Sequence[str | DataFrame], values: Mapping[str, Any], *, lasting: bool = False
) -> DataFrame:
    """`lasting` is for a statement that defines or drops a view or the like, whose tables need names."""
    tables = {f"table_{id(part)}": adopted(part, spark) for part in parts if not isinstance(part, str)}
    bound: dict[str, Any] = {}
    if tables and capabilities.can_bind_dataframes(spark) and not lasting:
        # PySpark's own marker leaves no view behind, on classic Spark or on Connect.
        bound, views = {key: distinct_plan(table) for key, table in tables.items()}, {}
        text = "".join(
            part.replace("{", "{{").replace("}", "}}") if isinstance(part, str) else f"{{table_{id(part)}}}"
            for part in parts
        )
    else:
        views = {key: (lasting_view if lasting else view_while_used)(table) for key, table in tables.items()}
        text = "".join(part if isinstance(part, str) else views[f"table_{id(part)}"].name for part in parts)
    with defining(spark, text, list(views.values())) if lasting else nullcontext():
        result = spark.sql(text, dict(values) or None, **bound)
    # Connect frees a checkpoint with its last Python reference, and looks a view up for each request.
    internals.keep_alive(result, (tables, views))
    return result


def adopted(df: DataFrame, spark: SparkSession) -> DataFrame:
    if (own := internals.in_session(df, spark)) is None:
        raise SqlGraphError("The tables belong to different SparkSessions. Read them all in one.")
    return own
