"""names.txt lists the public names of graphframes-py 0.12.3, with their parameters and plain defaults."""

import ast
import importlib
import inspect
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest

from sqlgraph import graphframes
from sqlgraph.graphframes.pg import EdgePropertyGroup, PropertyGraphFrame, VertexPropertyGroup

NAMES = [line.split(" ", 1) for line in Path(__file__).with_name("names.txt").read_text().splitlines()]


def test_each_public_name_is_there(g):
    people = VertexPropertyGroup("people", g.vertices)
    ties = EdgePropertyGroup("ties", g.edges, people, people, True, "src", "dst")
    instances = [people, ties, PropertyGraphFrame([people], [ties])]
    for module_name, text in NAMES:
        module = importlib.import_module(f"sqlgraph.{module_name}")
        name, _, parameters = text.partition("(")
        first, _, member = name.partition(".")
        owner = getattr(module, first)
        if not member:
            continue
        found = attrgetter(member)(next((each for each in instances if isinstance(each, owner)), owner))
        if parameters:
            assert takes(getattr(owner, member), parameters), (name, inspect.signature(found))


@pytest.mark.spark_free
def test_the_version_and_the_column_names():
    assert graphframes.__version__ == "0.12.3"
    for owner in (graphframes.graphframe, graphframes.GraphFrame):
        assert attrgetter("ID", "SRC", "DST", "EDGE", "WEIGHT")(owner) == (
            "id",
            "src",
            "dst",
            "edge",
            "weight",
        )


def takes(method, parameters):
    own = inspect.signature(method).parameters.values()
    ours = [p for p in own if p.name != "self" and p.kind != p.VAR_POSITIONAL]
    theirs = [text.partition("=") for text in parameters.removesuffix(")").split(", ") if text]
    return [p.name for p in ours] == [name for name, _, _ in theirs] and all(
        p.default is not p.empty if default == "..." else p.default == ast.literal_eval(default)
        for p, (_, _, default) in zip(ours, theirs, strict=True)
        if default
    )


def run(program, folder):
    return subprocess.run([sys.executable, "-c", program], cwd=folder, capture_output=True, text=True)


@pytest.mark.spark_free
def test_install_serves_a_library_that_imports_graphframes(tmp_path):
    imports = "\n".join(f"from {module} import {text.split('.')[0]}" for module, text in NAMES)
    (tmp_path / "library.py").write_text(imports)
    program = """
import sqlgraph.graphframes as ours
ours.install(), ours.install()
import graphframes.lib.pregel, library
print(library.GraphFrame is ours.GraphFrame, graphframes.lib.pregel.Pregel is ours.lib.Pregel)
"""
    assert run(program, tmp_path).stdout == "True True\n"


@pytest.mark.spark_free
def test_install_refuses_once_the_real_package_is_imported(tmp_path):
    (tmp_path / "graphframes.py").touch()
    refused = run("import graphframes, sqlgraph.graphframes as ours; ours.install()", tmp_path)
    assert "SqlGraphError: The package graphframes is imported already" in refused.stderr
