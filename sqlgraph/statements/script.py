"""A Pregel loop as one Spark SQL script, for where there is no Python."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph.algorithms.connected_components import SPREAD_LABELS
from sqlgraph.algorithms.registry import ALGORITHMS
from sqlgraph.engines.run import Rehearsed
from sqlgraph.errors import SqlGraphError, require_choice, require_known
from sqlgraph.graph import Graph, rehearsal_of, tables_of
from sqlgraph.pregel.program import Program
from sqlgraph.pregel.superstep import SuperstepSql, select_sql
from sqlgraph.spark.names import name_sql
from sqlgraph.statements.script_programs import JOBS, Job
from sqlgraph.tables.keys import ENDS
from sqlgraph.tables.standard import GraphTables
from sqlgraph.triplets.messages_sql import indented, with_sql
from sqlgraph.triplets.triplets_sql import key_sql, property_sql, table_names
from sqlgraph.values.padding import declared_type, width_of
from sqlgraph.values.schemas import schema_of
from sqlgraph.values.sql_text import literal_sql, table_sql

_SCRATCH = ("edges", "listed", "vertices", "state", "next")
_RAISE = "SET sqlgraph_problem = raise_error(sqlgraph_problem)"


def render_pregel(
    g: Graph,
    program: str | Callable[..., DataFrame] = "pregel",
    /,
    *,
    result: str,
    vertices: str | None = None,
    edges: str | None = None,
    overwrite: bool = False,
    **arguments: Any,
) -> str:
    """One self-contained Spark SQL script (Spark 4.1 or later) that runs a program and writes a table.

    Args:
        g: A graph whose tables are shaped like those the script will read. Its rows are not read.
        program: "pregel", "connected_components" or "pagerank".
        result: The table to write. Scratch tables stand beside it while the script runs.
        vertices, edges: The tables to read. By default, those that the graph was built from by name.
        overwrite: Replace the result table. Otherwise the script fails at once if it exists.
        arguments: Those of `Graph.pregel`, or of the algorithm. Expressions must be strings.
    """
    name = getattr(program, "__name__", program)
    require_choice("program", name, list(JOBS))
    function = next((a.function for a in ALGORITHMS if a.function.__name__ == name), Graph.pregel)
    signature = inspect.signature(function)
    known = list(signature.parameters)[1:]
    for given in arguments:
        require_known(str(name), given, known)
    if arguments.get("previous") is not None:
        raise SqlGraphError(
            "A script cannot take previous. Add an edge from each old vertex to its component."
        )
    if isinstance(arguments.get("sources"), Iterator):
        arguments["sources"] = list(arguments["sources"])
    try:
        bound = signature.bind(g, **arguments)
    except TypeError as error:
        raise SqlGraphError(f"{name} is {error}.") from error
    with suppress(Rehearsed):
        function(rehearsal_of(g), **arguments)
    bound.apply_defaults()
    tables = tables_of(g)
    named = {"edges": (edges, tables.given_edges), "vertices": (vertices, tables.given_vertices)}
    for role, (table, source) in named.items():
        if table is None and source is not None and source.name is None:
            raise SqlGraphError(
                f"A script reads tables by name, and the graph's {role} have none. Pass {role}=."
            )
    job = JOBS[str(name)](tables, {key: bound.arguments[key] for key in known})
    return _Script(tables, job, result, *table_names(tables, vertices, edges)).text(overwrite)


class _Script:
    def __init__(self, tables: GraphTables, job: Job, result: str, vertices: str, edges: str) -> None:
        self._tables, self._job, self._result = tables, job, table_sql(result)
        self._given_vertices, self._given_edges = vertices, edges
        self._scratch = {part: table_sql(result, suffix=f"_sqlgraph_{part}") for part in _SCRATCH}
        vertex_df, edge_df = (
            tables.vertices if job.reads_properties else tables.vertices.select("id"),
            tables.edges,
        )
        if job.weight is not None:
            vertex_df = vertex_df.withColumn("out_weight", F.lit(0.0))
            edge_df = edge_df.select(*ENDS, F.lit(0.0).alias("weight"))
        self._program = Program(vertex_df, edge_df, job.definition)
        self._step = SuperstepSql(self._program, self._scratch["state"], self._scratch["edges"])

    def text(self, overwrite: bool) -> str:
        result = self._result
        # Better to find out before the work than after it that the name is taken.
        probe = [] if overwrite else self._refuse_taken_name()
        statements = [
            "DECLARE sqlgraph_supersteps INT DEFAULT 0",
            "DECLARE sqlgraph_going BOOLEAN DEFAULT TRUE",
            "DECLARE sqlgraph_converged BOOLEAN DEFAULT TRUE",
            "DECLARE sqlgraph_problem STRING",
            *probe,
            *self._drop_scratch(),
            *self._read_graph(),
            *self._loop(),
            *([f"DROP TABLE IF EXISTS {result}"] if overwrite else []),
            *self._write_result(),
            *self._drop_scratch(),
            "SELECT\n  sqlgraph_supersteps AS supersteps,\n"
            "  if(sqlgraph_converged, NULL, 'Stopped at max_iter before it had converged.') AS warning",
        ]
        return f"-- Written by sqlgraph, for Spark 4.1 or later.\nBEGIN\n{_block(statements)}\nEND\n"

    def _refuse_taken_name(self) -> list[str]:
        taken = literal_sql(
            f"{self._result} already exists. Drop it, or render with overwrite.", T.StringType()
        )
        lookup = [
            "DECLARE EXIT HANDLER FOR TABLE_OR_VIEW_NOT_FOUND SET sqlgraph_problem = NULL",
            f"SET sqlgraph_problem = coalesce({taken}, (SELECT '' FROM {self._result} LIMIT 0))",
        ]
        return [f"BEGIN\n{_block(lookup)}\nEND", _if("sqlgraph_problem IS NOT NULL", [_RAISE])]

    def _drop_scratch(self) -> list[str]:
        return [f"DROP TABLE IF EXISTS {table}" for table in self._scratch.values()]

    def _read_graph(self) -> list[str]:
        tables, job, scratch = self._tables, self._job, self._scratch
        ends = [f"{key_sql(tables, 'edge', end)} AS {end}" for end in ENDS]
        if job.weight is None:
            carried = [self._property("edge", name) for name in self._program.reads.edge if name not in ENDS]
            edges = select_sql([*ends, *carried], f"{self._given_edges} AS e")
        else:
            every = select_sql(
                [*ends, *(self._property("edge", n) for n in tables.edges.columns[2:])],
                f"{self._given_edges} AS e",
            )
            edges = with_sql(
                {"pregel_edges": every}, f"SELECT src, dst, {job.weight} AS weight FROM pregel_edges"
            )
        statements = [_create(scratch["edges"], edges)]
        if tables.given_vertices is not None:
            listed = [
                f"{key_sql(tables, 'src', 'id')} AS id",
                *(self._property("src", n) for n in tables.vertices.columns[1:]),
            ]
            statements.append(_create(scratch["listed"], select_sql(listed, f"{self._given_vertices} AS s")))
        statements.append(_create(scratch["vertices"], self._all_vertices()))
        if problems := self._problems():
            fail = [*self._drop_scratch(), _RAISE]
            found = ",\n".join(f"({problem})" for problem in problems)
            statements += [
                f"SET sqlgraph_problem = coalesce(\n{indented(found)}\n)",
                _if("sqlgraph_problem IS NOT NULL", fail),
            ]
        return statements

    def _property(self, root: str, name: str) -> str:
        value = property_sql(self._tables, root, name)
        return f"{value} AS {name_sql(name)}" if value.startswith("rtrim(") else value

    def _all_vertices(self) -> str:
        tables, scratch = self._tables, self._scratch
        defaults = [
            f"{literal_sql(tables.defaults.get(field.name), field.dataType)} AS {name_sql(field.name)}"
            for field in schema_of(tables.vertices).fields[1:]
        ]
        endpoints = {"pregel_endpoints": f"SELECT DISTINCT stack(2, src, dst) AS id FROM {scratch['edges']}"}
        query = f"SELECT {', '.join(['id', *defaults])} FROM pregel_endpoints"
        if tables.given_vertices is not None:
            listed = scratch["listed"]
            query = f"SELECT * FROM {listed}\nUNION ALL\n{query} LEFT ANTI JOIN {listed} USING (id)"
        return with_sql(endpoints, query)

    def _problems(self) -> list[str]:
        """Queries, each of which gives a message or NULL."""
        tables, job, (edges, listed, vertices, *_) = self._tables, self._job, self._scratch.values()

        def problem(message: str, example: str, source: str) -> str:
            text = literal_sql(f"{message}, for example ", T.StringType())
            return f"SELECT {text} || min(coalesce(string({example}), 'NULL')) FROM {source}"

        problems = []
        if tables.check.is_wanted:
            for end, other in (ENDS, ENDS[::-1]):
                message = f"Column {tables.keys[end].name} of the edges holds NULL opposite"
                problems.append(problem(message + " an id", other, f"{edges} WHERE {end} IS NULL"))
            if tables.given_vertices is not None:
                bad = f"(SELECT id FROM {listed} GROUP BY id HAVING id IS NULL OR count(*) > 1)"
                problems.append(
                    problem(f"Column {tables.keys['id'].name} of the vertices repeats or is NULL", "id", bad)
                )
        if job.weight is not None:
            bad = f"{edges} WHERE weight IS NULL OR weight < 0 OR weight >= double('inf')"
            problems.append(problem("A weight is negative or not finite", "weight", bad))
        if job.sources:
            sources = f"SELECT explode(array({', '.join(job.sources)})) AS id"
            unknown = f"({sources}) LEFT ANTI JOIN {vertices} USING (id)"
            problems.append(problem("A source is not a vertex", "id", unknown))
        return problems

    def _loop(self) -> list[str]:
        job, step, (edges, _, vertices, state, following) = self._job, self._step, self._scratch.values()
        if job.weight is not None:
            sums = f"SELECT src AS id, sum(weight) AS total FROM {edges} GROUP BY src"
            source = f"(SELECT id FROM {vertices})\nLEFT JOIN ({sums}) USING (id)"
            weighed = select_sql(["id", "coalesce(total, 0D) AS out_weight"], source)
            vertices = f"(\n{indented(weighed)}\n)"
        elif not job.reads_properties:
            vertices = f"(SELECT id FROM {vertices})"
        advance = f"INSERT OVERWRITE {state} SELECT * FROM {following}"
        statements = [
            _create(state, step.initial_state(vertices)),
            _create(following, f"SELECT * FROM {state} LIMIT 0"),
        ]
        if job.definition.initial_message is not None:
            statements += [f"INSERT OVERWRITE {following}\n{step.after_initial_message()}", advance]
        updated = ["SET sqlgraph_supersteps = sqlgraph_supersteps + 1", advance]
        if (until := step.until()) is not None:
            updated.append(f"SET sqlgraph_going = NOT (\n{indented(until)}\n)")
        body = [
            f"INSERT OVERWRITE {following}\n{step.next_state()}",
            f"SET sqlgraph_going = (SELECT count_if({self._program.active}) > 0 FROM {following})",
            _if("sqlgraph_going", updated),
        ]
        bounds = [bound for bound in (job.iterations, job.max_iter) if bound is not None]
        within = f" AND sqlgraph_supersteps < {int(min(bounds))}" if bounds else ""
        statements.append(f"WHILE sqlgraph_going{within} DO\n{_block(body)}\nEND WHILE")
        if job.max_iter is not None and (job.iterations is None or job.max_iter < job.iterations):
            more = "TRUE" if job.definition.update_all else f"(\n{indented(step.has_messages())}\n)"
            statements.append(_if("sqlgraph_going", [f"SET sqlgraph_converged = NOT {more}"]))
        return statements

    def _write_result(self) -> list[str]:
        tables, job = self._tables, self._job
        widths = {field.name: width_of(field) for field in schema_of(tables.vertices)}
        if not any(widths.values()):
            return [_create(self._result, self._result_query())]
        # Only a declared column is CHAR, and pads what is put in it.
        widths |= {name: tables.id_width for name in job.outputs if job.definition is SPREAD_LABELS}
        types = {field.name: field.dataType for field in schema_of(tables.vertices)}
        types |= {
            name: self._program.types.get(value, self._program.types.get(name, T.DoubleType()))
            for name, value in job.outputs.items()
        }
        columns = [
            f"{name_sql(name)} {declared_type(kind, widths.get(name))}" for name, kind in types.items()
        ]
        return [
            f"CREATE TABLE {self._result} ({', '.join(columns)})",
            f"INSERT INTO {self._result}\n{self._result_query()}",
        ]

    def _result_query(self) -> str:
        job, state = self._job, self._scratch["state"]
        if job.weight is not None:
            state += f"\nCROSS JOIN (SELECT sum(rank) AS total, count(*) AS vertex_count FROM {state})"
        values = [
            value if value == name_sql(name) else f"{value} AS {name_sql(name)}"
            for name, value in job.outputs.items()
        ]
        joined = f"SELECT * FROM {self._scratch['vertices']} JOIN pregel_values USING (id)"
        return with_sql({"pregel_values": select_sql(["id", *values], state)}, joined)


def _create(table: str, query: str) -> str:
    return f"CREATE TABLE {table} AS\n{query}"


def _if(condition: str, statements: list[str]) -> str:
    return f"IF {condition} THEN\n{_block(statements)}\nEND IF"


def _block(statements: list[str]) -> str:
    return indented("\n".join(f"{statement};" for statement in statements))
