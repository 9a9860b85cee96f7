"""Each algorithm's signature and docstring define its command."""

import inspect
import re
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import pyarrow as pa
import typer
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import NumericType

import sqlgraph as sg
from sqlgraph.algorithms.registry import Algorithm, takes_table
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
    deliver,
    flag,
    names,
    option,
    prepare,
)
from sqlgraph.files.write import check_destination
from sqlgraph.graph import tables_of
from sqlgraph.pictures.draw import require_drawing
from sqlgraph.pictures.terminal import show_rows, show_summary
from sqlgraph.spark.session import start_session


def _run(
    algorithm: Algorithm,
    arguments: dict[str, Any],
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="An edge list, CSV, JSON lines or Parquet: a file, folder or glob."
        ),
    ],
    src: Annotated[str | None, option("Input", "The column of the edges' sources.")] = None,
    dst: Annotated[str | None, option("Input", "The column of the edges' destinations.")] = None,
    columns: Annotated[str | None, option("Input", "All column names, as in src,dst,weight.")] = None,
    header: Annotated[bool | None, option("Input", "Whether FILE has a header, if in doubt.")] = None,
    delimiter: Annotated[str | None, option("Input", "The character between FILE's fields.")] = None,
    encoding: Encoding = None,
    id_type: Annotated[str | None, option("Input", "bigint, int or string.")] = None,
    vertices: Annotated[str | None, option("Input", "A file of vertices and their properties.")] = None,
    id: Annotated[str | None, option("Input", "The column of the vertices' ids.")] = None,
    vertex_columns: Annotated[str | None, option("Input", "--columns for the vertex file.")] = None,
    vertex_header: Annotated[bool | None, option("Input", "--header for the vertex file.")] = None,
    reader: Annotated[str, option("Input", "Who parses the files: auto, client or spark.")] = "auto",
    engine: Engine = "auto",
    master: Master = None,
    remote: Remote = None,
    checkpoint_dir: CheckpointDir = None,
    resume: Resume = None,
    output: Output = None,
    draw: Annotated[Path | None, option("Output", "Write an interactive picture to an .html file.")] = None,
    label: Annotated[str | None, option("Output", "The vertex column that labels the picture.")] = None,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
) -> None:
    options = prepare(engine, checkpoint_dir, resume, output, overwrite, verbose)
    if draw is not None:
        check_destination(draw, overwrite, [".html"])
        require_drawing()
    graph = sg.read_edges(
        file,
        src,
        dst,
        names(columns),
        id_type,  # type: ignore[arg-type]
        header=header,
        delimiter="\t" if delimiter == r"\t" else delimiter,
        encoding=encoding,
        vertices=vertices,
        id=id,
        vertex_columns=names(vertex_columns),
        vertex_header=vertex_header,
        reader=reader,  # type: ignore[arg-type]
        spark=start_session(master, remote) if master or remote else None,
    ).with_options(**options)
    hints = typing.get_type_hints(algorithm.function)
    for name, value in arguments.items():
        if isinstance(value, list):
            arguments[name] = _ids(value, graph)
        elif value is not None and takes_table(hints[name]):
            arguments[name] = _earlier_result(value, arguments["output"], graph)
    result = algorithm.as_table(graph, **arguments)
    if draw is not None:
        _picture(graph, result, algorithm, label).save(draw, overwrite=overwrite)
    if algorithm.shape != "vertices":
        rows = result.orderBy(*[key for key in ("source", "id") if key in result.columns] or result.columns)
        deliver(rows, output, overwrite, lambda: show_rows(rows))
        return

    def show() -> None:
        show_summary(result, algorithm.groups)
        if output is None:
            print("For every row, use a pipe or -o FILE.")

    deliver(result.orderBy("id"), output, overwrite, show)


def _picture(graph: sg.Graph, result: DataFrame, algorithm: Algorithm, label: str | None) -> sg.Picture:
    """Groups have colours, and scores have sizes too."""
    name = result.columns[-1]
    if algorithm.shape != "vertices" or not (
        algorithm.groups or isinstance(result.schema[name].dataType, NumericType)
    ):
        return sg.draw(graph, label=label)
    return sg.draw(sg.Graph(result, graph.edges), name, None if algorithm.groups else name, label)


def _earlier_result(path: str, column: str, graph: sg.Graph) -> DataFrame:
    """Read as edges, so that both of its columns of ids stay as they were written."""
    tables = tables_of(graph)
    id_type: Any = "string" if tables.id_type.simpleString() == "string" else None
    pairs = sg.read_edges(path, "id", column, id_type=id_type, spark=tables.spark).edges
    return pairs.toDF("id", column, *pairs.columns[2:])


def _ids(texts: list[str], graph: sg.Graph) -> list[Any]:
    id_type = tables_of(graph).id_type
    try:
        return list(pa.array(texts).cast(to_arrow_type(id_type)).to_pylist())
    except pa.ArrowException as error:
        raise sg.SqlGraphError(
            f"The graph's ids are of type {id_type.simpleString()}, which does not hold {texts}. "
            "Repeat the option for each id."
        ) from error


def algorithm_command(algorithm: Algorithm) -> Callable[..., None]:
    own = list(inspect.signature(algorithm.function).parameters.values())[1:]
    hints, doc = typing.get_type_hints(algorithm.function), inspect.getdoc(algorithm.function) or ""

    def command(**given: Any) -> None:
        _run(algorithm, {p.name: given.pop(f"own_{p.name}") for p in own}, **given)

    def flag_of(parameter: inspect.Parameter) -> inspect.Parameter:
        described = re.search(rf"^    {parameter.name}: (.*(\n {{8}}.*)*)", doc, re.M)
        text = " ".join(described[1].split()) if described else ""
        switch = f"/{flag('no_' + parameter.name)}" if parameter.default is True else ""
        info = typer.Option(flag(parameter.name) + switch, help=text, rich_help_panel="Algorithm")
        annotation = Annotated[_option_type(hints[parameter.name]), info]  # type: ignore[valid-type]
        return parameter.replace(
            name=f"own_{parameter.name}", kind=parameter.KEYWORD_ONLY, annotation=annotation
        )

    file, *shared = list(inspect.signature(_run).parameters.values())[2:]
    parameters = [file, *map(flag_of, own), *(p.replace(kind=p.KEYWORD_ONLY) for p in shared)]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    command.__doc__ = re.sub(r"(?<!\n)\n(?!\n)", " ", doc.partition("\n\nArgs:")[0])
    return command


def _option_type(hint: Any) -> Any:
    """Numbers stay numbers, and a collection of ids is a repeated option. The rest is text."""
    if typing.get_origin(hint) is Literal:
        return str
    members = (hint, *typing.get_args(hint))
    if hint is bool:
        return bool
    if any(typing.get_args(member) == (Any,) for member in members):
        return list[str] | None
    return next((kind for kind in (bool, int, float) if kind in members), str) | None
