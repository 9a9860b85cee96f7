"""A batch job on the command line's hierarchies, records and conversions, in this process."""

import contextlib
import io
import os
import runpy
import shlex
import sys
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd

FILES = {
    "accounts.csv": "no,under,balance\n1,,5\n2,1,20\n3,1,7\n4,2,100\n",
    "starts.csv": "id\n2\n",
    "guests.csv": "id,name,room\n1,Oli,4\n2,Oli,4\n3,Oli,5\n4,Pia,0\n5,Pia,0\n",
    "ties.txt": "1 2\n2 3\n3 1\n3 4\n8 9\n",
}
TREE = "accounts.csv --id no --parent under"


def sqlgraph(line):
    """Print what the command writes to a pipe."""
    status = 0
    with (
        mock.patch.object(sys, "argv", ["sqlgraph", *shlex.split(line)]),
        contextlib.redirect_stdout(io.StringIO()) as pipe,
    ):
        try:
            runpy.run_module("sqlgraph", run_name="__main__")
        except SystemExit as ended:
            status = ended.code
    print(f"$ sqlgraph {line}", "failed" if status else "succeeded", pipe.getvalue(), sep="\n")


def job():
    for name, text in FILES.items():
        Path(name).write_text(text)
    sqlgraph(f"rollup {TREE} --value balance")
    sqlgraph(f"descendants {TREE} --sources-file starts.csv")
    sqlgraph(f"hierarchy {TREE} --output-column depth=level -o places.parquet")
    print(pd.read_parquet("places.parquet")[["id", "root", "level"]].to_csv(index=False))

    sqlgraph("link-records guests.csv --keys '(name, room)' --ignore 0 -o e.csv --vertex-output v.csv")
    sqlgraph("connected-components e.csv --vertices v.csv -o groups.csv")
    sqlgraph("stable-ids groups.csv --start 50 -o entities.csv")
    print(pd.read_csv("entities.csv")[["id", "entity", "change"]].to_csv(index=False))

    sqlgraph("connected-components ties.txt --top 1")
    sqlgraph("bridges ties.txt")
    sqlgraph("shortest-paths ties.txt --undirected --sources 4 --targets 1 --paths")
    sqlgraph("convert ties.txt ties.graphml")
    sqlgraph("k-core ties.graphml --top 3")
    sqlgraph("draw ties.txt ties.svg --color component")
    print("drawn:", Path("ties.svg").exists())
    sqlgraph("rollup ties.txt --value 1")


home = Path.cwd()
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    try:
        job()
    finally:
        os.chdir(home)
