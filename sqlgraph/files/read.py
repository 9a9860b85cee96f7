"""Graphs from files."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from sqlgraph.errors import SqlGraphError, require_choice, require_count
from sqlgraph.files.layout import Request
from sqlgraph.files.opening import Opened, Reader, opened
from sqlgraph.files.parquet import Parquet
from sqlgraph.graph import Graph
from sqlgraph.spark.failures import explained
from sqlgraph.spark.names import column
from sqlgraph.spark.session import default_session
from sqlgraph.tables.inputs import Table, as_input

IdType = Literal["bigint", "int", "string"]

_log = logging.getLogger("sqlgraph")


def read_edges(
    path: str | os.PathLike[str],
    src: str | None = None,
    dst: str | None = None,
    columns: Sequence[str] | None = None,
    id_type: IdType | None = None,
    canonical: bool = False,
    partitions: int | None = None,
    *,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    vertices: str | os.PathLike[str] | None = None,
    id: str | None = None,
    vertex_columns: Sequence[str] | None = None,
    vertex_header: bool | None = None,
    default: Mapping[str, Any] | None = None,
    reader: Reader = "auto",
    spark: SparkSession | None = None,
) -> Graph:
    """Read a graph from whitespace edge lists, CSV or TSV, JSON lines or Parquet.

    Args:
        path: A file, folder or glob of this machine, or any path that Spark reads.
        src, dst: The key columns. By default they are found by name, or are the only two.
        columns: The names of all columns. A file with more than two and no header needs them.
        id_type: By default text ids are bigint if every one, in both files, prints back as it was
            written. Otherwise they are strings.
        canonical: Turn each edge so that src <= dst.
        partitions: Spread the edges evenly over this many partitions.
        header: Whether there is one, where that is in doubt.
        delimiter: One character. A space stands for any run of spaces and tabs.
        encoding: By default what a byte-order mark says, or UTF-8, or else Windows-1252 if the text suits it.
        vertices: A file of vertices. `id`, `vertex_columns` and `vertex_header` describe it.
        default: As in `Graph`.
        reader: Who parses the files. "auto" takes the client for files of modest size on this machine.
        spark: By default the active SparkSession, else a new one.
    """
    _check_arguments(reader, id_type, delimiter, encoding)
    require_count("partitions", partitions, 1, optional=True)

    def session() -> SparkSession:  # On demand: a fault in a small file is found before Spark starts.
        return spark or default_session()

    requests = [Request(_path(path), {"src": src, "dst": dst}, _names(columns), header, delimiter, encoding)]
    if vertices is not None:
        requests.append(
            Request(_path(vertices), {"id": id}, _names(vertex_columns), vertex_header, None, encoding, True)
        )
    files, (edges, *given) = _read(requests, id_type, reader, session)
    if id_type is None and len({file.allows_integer_ids() for file in files}) > 1:
        _log.warning(
            "Not every id in %r is a plain whole number, so the ids of both files are text, and 1 differs "
            "from 1.0 and 01. If that is meant, pass id_type='string' (--id-type string).",
            requests[1 if files[0].allows_integer_ids() else 0].path,
        )
    keys: dict[str, Any] = {key: name for file in files for key, name in file.keys.items()}
    graph = Graph(given[0] if given else None, edges, **keys, default=default, spark=session())
    graph = graph.canonical() if canonical else graph
    return graph if partitions is None else graph.partition_by("RandomVertexCut", partitions)


def read_tables(
    paths: Mapping[str, str], columns: Mapping[str, Sequence[str]], encoding: str | None, spark: SparkSession
) -> dict[str, DataFrame]:
    """Files as tables, by name. Columns with the usual names of keys get one type in all of them."""
    requests = [
        Request(_path(path), {}, columns.get(name), encoding=encoding) for name, path in paths.items()
    ]
    _, tables = _read(requests, None, "auto", lambda: spark)
    return {
        name: as_input(table, f"rows of {paths[name]}", spark).df
        for name, table in zip(paths, tables, strict=True)
    }


def read_keyed_table(
    path: str,
    keys: Mapping[str, str],
    columns: Sequence[str] | None = None,
    *,
    id_type: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    reader: Reader = "auto",
    spark: SparkSession | None = None,
) -> DataFrame:
    """One file as a table. `keys` are the columns that hold ids, by the argument that names each."""
    _check_arguments(reader, id_type, delimiter, encoding)
    request = Request(_path(path), dict(keys), columns, header, delimiter, encoding)
    (file,), (table,) = _read([request], id_type, reader, lambda: spark or default_session())
    rows = as_input(table, f"rows of {path}", spark or default_session()).df
    if "parent" in file.keys and id_type is None and not file.allows_integer_ids():
        return _with_whole_parents(rows, file.keys["id"], file.keys["parent"])
    return rows


def _with_whole_parents(rows: DataFrame, id: str, parent: str) -> DataFrame:
    """Because a root has none, pandas writes the parent 1 as 1.0. As text, that would match no id."""
    whole = "0|-?[1-9][0-9]{0,14}"
    fits = column(id).rlike(f"^({whole})$") & F.coalesce(
        column(parent).rlike(rf"^({whole})\.0$"), F.lit(True)
    )
    if not rows.where(~fits).isEmpty():
        return rows
    return rows.withColumns({name: column(name).cast("double").cast("bigint") for name in (id, parent)})


def _check_arguments(
    reader: Reader, id_type: str | None, delimiter: str | None, encoding: str | None
) -> None:
    require_choice("reader", reader, get_args(Reader))
    if id_type is not None:
        require_choice("id_type", id_type, get_args(IdType))
    if delimiter is not None and (
        not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n'
    ):
        raise SqlGraphError(f"delimiter must be one character, such as ',', not {delimiter!r}.")
    if not isinstance(encoding, str | None):
        raise SqlGraphError(f"encoding must be a name, such as 'cp1251', not {encoding!r}.")


def _read(
    requests: Sequence[Request], id_type: str | None, reader: Reader, session: Callable[[], SparkSession]
) -> tuple[list[Opened], list[Table]]:
    with explained(f"Could not read {' or '.join(request.path for request in requests)}"):
        files = [opened(request, reader, session) for request in requests]
        text_type = id_type or ("bigint" if all(file.allows_integer_ids() for file in files) else "string")
        return files, [
            file.typed(id_type) if isinstance(file, Parquet) else file.typed(text_type) for file in files
        ]


def _path(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise SqlGraphError(f"Expected the path of a file, not {path!r}. For a table, use Graph.from_edges.")
    return str(os.fspath(path))


def _names(columns: Sequence[str] | None) -> Sequence[str] | None:
    if columns is not None and not (
        isinstance(columns, list | tuple) and all(isinstance(c, str) for c in columns)
    ):
        raise SqlGraphError(
            f"Columns must be a list of names, such as ['src', 'dst', 'weight'], not {columns!r}."
        )
    return columns
