"""Programs that were written against a release still print what they printed then.

Never edit a program. Edit its output only to correct a wrong result.
To record a new one: PYTHONPATH=. python PROGRAM.py > PROGRAM.txt
"""

import runpy
from pathlib import Path

import pytest

import sqlgraph as sg

PROGRAMS = sorted(Path(__file__).parent.glob("programs/*/*.py"))


@pytest.fixture
def _no_views_left(spark):
    def names():
        views = {row.viewName for row in spark.sql("SHOW VIEWS").collect()}
        return views, {name for (name,) in sg.sql("SHOW PROPERTY GRAPHS").collect()}

    old_views, old_graphs = names()
    yield
    views, graphs = names()
    for name in views - old_views:
        spark.catalog.dropTempView(name)
    for name in graphs - old_graphs:
        sg.drop_view(name)


@pytest.mark.usefixtures("_no_views_left")
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_program_prints_what_it_did(program, capsys):
    runpy.run_path(str(program), run_name="__main__")
    assert capsys.readouterr().out == program.with_suffix(".txt").read_text()
