"""Each algorithm's signature and docstring define its command."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pyspark.sql import DataFrame

from sqlgraph.algorithms.registry import Algorithm
from sqlgraph.cli.flags import arguments_from, check_own, flags_of, take_own
from sqlgraph.cli.inputs import AsListed, given_graph, given_table, parameters_of, taken, with_parameters
from sqlgraph.cli.results import Destinations
from sqlgraph.cli.shared import (
    CheckpointDir,
    Engine,
    Output,
    Overwrite,
    Resume,
    Verbose,
    option,
    prepare,
)
from sqlgraph.files.read import read_keyed_table
from sqlgraph.graph import tables_of
from sqlgraph.spark.names import column

VertexOutput = Annotated[Path | None, option("Output", "Write the vertices too. The rows are the edges.")]
Top = Annotated[int | None, option("Output", "Only the N highest scores, largest groups or first rows.")]


def _on_a_graph(
    algorithm: Algorithm,
    own: dict[str, Any],
    source: dict[str, Any],
    /,
    engine: Engine = "auto",
    checkpoint_dir: CheckpointDir = None,
    resume: Resume = None,
    output: Output = None,
    vertex_output: VertexOutput = None,
    top: Top = None,
    draw: Annotated[Path | None, option("Output", "Write a picture: .html, .svg or .png.")] = None,
    label: Annotated[str | None, option("Output", "The vertex column that labels the picture.")] = None,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
) -> None:
    options = prepare(engine, checkpoint_dir, resume, output, overwrite, verbose)
    destinations = Destinations(output, vertex_output, overwrite, draw, label, top)
    tables = tables_of(graph := given_graph(**source).with_options(**options))

    def read(argument: str, path: str) -> DataFrame:
        """The columns that hold ids stay as they were written."""
        keys = {"id": "id"} | ({"output_column": own["output"]} if argument == "previous" else {})
        return _beside(tables.vertices, "id", path, keys)

    arguments = arguments_from(algorithm.function, own, tables.id_type, read)
    destinations.deliver(algorithm, algorithm.call(graph, **arguments), graph)


def _on_a_table(
    algorithm: Algorithm,
    own: dict[str, Any],
    source: dict[str, Any],
    /,
    engine: Engine = "auto",
    checkpoint_dir: CheckpointDir = None,
    output: Output = None,
    vertex_output: VertexOutput = None,
    top: Top = None,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
) -> None:
    options = prepare(engine, checkpoint_dir, None, output, overwrite, verbose)
    destinations, id = Destinations(output, vertex_output, overwrite, top=top), own.get("id", "id")
    rows = given_table(id, **source)
    arguments = arguments_from(
        algorithm.function, own, None, lambda _, path: _beside(rows, id, path, {"id": id})
    )
    if "options" in inspect.signature(algorithm.function).parameters:
        arguments["options"] = options
    destinations.deliver(algorithm, algorithm.call(rows, **arguments), None)


def _beside(rows: DataFrame, id: str, path: str, keys: dict[str, str]) -> DataFrame:
    """A second file, whose ids are text if those of the first are."""
    is_text = rows.select(column(id)).dtypes[0][1] == "string"
    return read_keyed_table(path, keys, id_type="string" if is_text else None, spark=rows.sparkSession)


def algorithm_command(algorithm: Algorithm) -> Callable[..., None]:
    run: Callable[..., None] = _on_a_graph if algorithm.takes_graph else _on_a_table
    read: Callable[..., Any] = given_graph if algorithm.takes_graph else given_table

    def command(**given: Any) -> None:
        check_own(algorithm.function, own := take_own(given))
        source = taken(given, read)
        run(algorithm, own, source, **given)

    file, *inputs = parameters_of(read)
    if "directed" in inspect.signature(algorithm.function).parameters:
        inputs = [p.replace(annotation=AsListed) if p.name == "directed" else p for p in inputs]
    shared = [p for p in parameters_of(run) if p.name != "vertex_output" or algorithm.shape == "graph"]
    doc = inspect.getdoc(algorithm.function) or ""
    command.__doc__ = re.sub(r"(?<!\n)\n(?!\n)", " ", doc.partition("\n\nArgs:")[0])
    return with_parameters(command, [file, *flags_of(algorithm.function), *inputs, *shared])
