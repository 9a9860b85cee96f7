import runpy
from pathlib import Path

import pytest

from tests.support import by_id

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_bill_of_materials(capsys):
    runpy.run_path(str(EXAMPLES / "bill_of_materials.py"))
    printed = capsys.readouterr().out.replace(" ", "")
    assert "|bolt|12|" in printed
    assert "|bike|40|286|" in printed


@pytest.mark.parametrize(
    "run",
    [
        pytest.param("in_a_loop", marks=pytest.mark.only_on("connect")),
        "from_a_stream",
    ],
)
def test_the_daily_job_keeps_its_numbers(spark, tmp_path, run):
    runpy.run_path(str(EXAMPLES / "daily_entities.py"))[run](spark, tmp_path)
    days = [spark.read.parquet(f"{tmp_path}/entities/{day}") for day in (1, 3)]
    assert by_id(days[0], "change") == {10: "grown", 20: "grown", 21: "grown", 22: "same", 23: "new"}
    assert by_id(days[1], "entity") == {10: 1, 20: 1, 21: 1, 22: 2, 23: 2, 24: 2, 25: 4}
