"""Each algorithm's signature and docstring define its command."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from pyspark.sql import DataFrame, SparkSession

import sqlgraph as sg
from sqlgraph.algorithms.registry import Algorithm
from sqlgraph.cli.flags import arguments_from, check_own, flags_of, take_own
from sqlgraph.cli.results import Destinations
from sqlgraph.cli.shared import (
    CheckpointDir,
    Encoding,
    Engine,
    Master,
    Output,
    Overwrite,
    Remote,
    Resume,
    Verbose,
    names,
    option,
    prepare,
)
from sqlgraph.files.read import read_keyed_table
from sqlgraph.graph import tables_of
from sqlgraph.spark.names import column
from sqlgraph.spark.session import start_session

Columns = Annotated[str | None, option("Input", "All column names, as in src,dst,weight.")]
Header = Annotated[bool | None, option("Input", "Whether FILE has a header, if in doubt.")]
Delimiter = Annotated[str | None, option("Input", "The character between FILE's fields.")]
IdType = Annotated[str | None, option("Input", "bigint, int or string.")]
VertexOutput = Annotated[Path | None, option("Output", "Write the vertices too. The rows are the edges.")]


def _on_a_graph(
    algorithm: Algorithm,
    own: dict[str, Any],
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="An edge list, CSV, JSON lines or Parquet: a file, folder or glob."
        ),
    ],
    src: Annotated[str | None, option("Input", "The column of the edges' sources.")] = None,
    dst: Annotated[str | None, option("Input", "The column of the edges' destinations.")] = None,
    columns: Columns = None,
    header: Header = None,
    delimiter: Delimiter = None,
    encoding: Encoding = None,
    id_type: IdType = None,
    vertices: Annotated[str | None, option("Input", "A file of vertices and their properties.")] = None,
    id: Annotated[str | None, option("Input", "The column of the vertices' ids.")] = None,
    parent: Annotated[
        str | None, option("Input", "FILE has a row for each vertex, and this column names its parent.")
    ] = None,
    vertex_columns: Annotated[str | None, option("Input", "--columns for the vertex file.")] = None,
    vertex_header: Annotated[bool | None, option("Input", "--header for the vertex file.")] = None,
    reader: Annotated[str, option("Input", "Who parses the files: auto, client or spark.")] = "auto",
    engine: Engine = "auto",
    master: Master = None,
    remote: Remote = None,
    checkpoint_dir: CheckpointDir = None,
    resume: Resume = None,
    output: Output = None,
    vertex_output: VertexOutput = None,
    draw: Annotated[Path | None, option("Output", "Write an interactive picture to an .html file.")] = None,
    label: Annotated[str | None, option("Output", "The vertex column that labels the picture.")] = None,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
) -> None:
    options = prepare(engine, checkpoint_dir, resume, output, overwrite, verbose)
    destinations = Destinations(output, vertex_output, overwrite, draw, label)
    how = _how(header, delimiter, encoding, master, remote) | {"id_type": id_type, "reader": reader}
    if parent is None:
        more: dict[str, Any] = {"vertex_columns": names(vertex_columns), "vertex_header": vertex_header}
        graph = sg.read_edges(file, src, dst, names(columns), vertices=vertices, id=id, **more, **how)
    elif src or dst or vertices or vertex_columns or vertex_header is not None:
        raise sg.SqlGraphError(
            "With --parent, FILE holds the whole graph. Leave out --src, --dst and the vertex file's flags."
        )
    else:
        rows = read_keyed_table(file, {"id": id or "id", "parent": parent}, names(columns), **how)
        graph = sg.Graph.from_parents(rows, id or "id", parent)
    tables = tables_of(graph := graph.with_options(**options))

    def read(argument: str, path: str) -> DataFrame:
        """The columns that hold ids stay as they were written."""
        keys = {"id": "id"} | ({"output_column": own["output"]} if argument == "previous" else {})
        return _beside(tables.vertices, "id", path, keys)

    arguments = arguments_from(algorithm.function, own, tables.id_type, read)
    destinations.deliver(algorithm, algorithm.call(graph, **arguments), graph)


def _on_a_table(
    algorithm: Algorithm,
    own: dict[str, Any],
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table as CSV, JSON lines or Parquet.")],
    columns: Columns = None,
    header: Header = None,
    delimiter: Delimiter = None,
    encoding: Encoding = None,
    id_type: IdType = None,
    engine: Engine = "auto",
    master: Master = None,
    remote: Remote = None,
    checkpoint_dir: CheckpointDir = None,
    output: Output = None,
    vertex_output: VertexOutput = None,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
) -> None:
    options = prepare(engine, checkpoint_dir, None, output, overwrite, verbose)
    destinations, id = Destinations(output, vertex_output, overwrite), own.get("id", "id")
    how = _how(header, delimiter, encoding, master, remote)
    rows = read_keyed_table(file, {"id": id}, names(columns), id_type=id_type, **how)
    arguments = arguments_from(
        algorithm.function, own, None, lambda _, path: _beside(rows, id, path, {"id": id})
    )
    if "options" in inspect.signature(algorithm.function).parameters:
        arguments["options"] = options
    destinations.deliver(algorithm, algorithm.call(rows, **arguments), None)


def _how(
    header: bool | None, delimiter: str | None, encoding: str | None, master: str | None, remote: str | None
) -> dict[str, Any]:
    spark: SparkSession | None = start_session(master, remote) if master or remote else None
    delimiter = "\t" if delimiter == r"\t" else delimiter
    return {"header": header, "delimiter": delimiter, "encoding": encoding, "spark": spark}


def _beside(rows: DataFrame, id: str, path: str, keys: dict[str, str]) -> DataFrame:
    """A second file, whose ids are text if those of the first are."""
    is_text = rows.select(column(id)).dtypes[0][1] == "string"
    return read_keyed_table(path, keys, id_type="string" if is_text else None, spark=rows.sparkSession)


def algorithm_command(algorithm: Algorithm) -> Callable[..., None]:
    run: Callable[..., None] = _on_a_graph if algorithm.takes_graph else _on_a_table

    def command(**given: Any) -> None:
        check_own(algorithm.function, own := take_own(given))
        run(algorithm, own, **given)

    file, *shared = list(inspect.signature(run).parameters.values())[2:]
    shared = [p for p in shared if p.name != "vertex_output" or algorithm.shape == "graph"]
    parameters = [file, *flags_of(algorithm.function), *(p.replace(kind=p.KEYWORD_ONLY) for p in shared)]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    doc = inspect.getdoc(algorithm.function) or ""
    command.__doc__ = re.sub(r"(?<!\n)\n(?!\n)", " ", doc.partition("\n\nArgs:")[0])
    return command
