"""`sg.draw`: choosing what a picture shows."""

from __future__ import annotations

import html
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

from sqlgraph import algorithms
from sqlgraph.errors import SqlGraphError, require_count
from sqlgraph.expressions.columns import find_column, matching
from sqlgraph.files.write import check_destination, replacing
from sqlgraph.graph import Graph, tables_of
from sqlgraph.operators import summaries
from sqlgraph.spark.names import column, unused_name
from sqlgraph.spark.templates import run_template
from sqlgraph.storage.workspace import Workspace
from sqlgraph.tables.keys import ENDS

_HEIGHT = 640
_VERTICES_A_HUB = 10
_COMPUTED: dict[str, Callable[[Graph], DataFrame]] = {
    "component": algorithms.connected_components,
    "community": algorithms.louvain,
    "pagerank": algorithms.pagerank,
    "triangles": algorithms.triangle_count,
    "core": algorithms.k_core,
    "degree": lambda g: g.degrees().select("id", "degree"),
}


@dataclass(frozen=True)
class Picture:
    """An interactive picture. A notebook displays it."""

    html: str = field(repr=False)
    """A whole page, which needs no network."""
    caption: str

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        check_destination(Path(path), overwrite, [".html"])
        with replacing(Path(path), overwrite) as partial:
            partial.write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {_HEIGHT}px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


def draw(
    g: Graph,
    color: str | None = None,
    size: str | None = None,
    label: str | None = None,
    *,
    max_vertices: int = 500,
    max_edges: int = 3000,
) -> Picture:
    """Draw a graph, with pan, zoom, hover and a legend. It needs the `draw` extra.

    Args:
        g: The graph.
        color, size, label: Vertex columns. If the graph has no `component`, `community`, `pagerank`,
            `triangles`, `core` or `degree`, that is computed.
        max_vertices, max_edges: Past these it shows the hubs and their neighbours, and says so.
    """
    require_count("max_vertices", max_vertices, 1)
    require_count("max_edges", max_edges, 0)
    require_drawing()
    from sqlgraph.pictures.plot import Style, page

    tables = tables_of(g)
    given = tables.vertices.columns
    wanted = {"color": color, "size": size, "label": label}
    computed = [name for name in _COMPUTED if name in wanted.values() and not matching(name, given)]
    known = [*given, *computed]
    style = Style(
        *(n and find_column(n, known, "the vertices", f"Correct {role}=.") for role, n in wanted.items())
    )
    if style.size in given and not isinstance(tables.vertices.schema[style.size].dataType, T.NumericType):
        raise SqlGraphError(f"size must name a column of numbers, and {style.size!r} is none.")
    shown = g
    for name in computed:
        shown = shown.join_vertices(_COMPUTED[name](g).select("id", name))
    with Workspace(tables.spark, g.options, "draw") as work:
        degrees, edge_count = work.checkpoint(summaries.degrees(tables)), g.num_edges()
        ids = work.checkpoint(_sample(tables.edges, degrees.df, max_vertices)).df
        # Equal ids may be spelled differently, as 'a' and 'A' are. Each takes the spelling of the sample.
        vertices = _respelled(tables_of(shown).validated().all_vertices(), "id", ids).orderBy("id").collect()
        among = _respelled(_respelled(tables.edges.select(*ENDS), "src", ids), "dst", ids)
        edges = _in_turn(among.groupBy(*ENDS).count()).limit(max_edges).collect()
    listed = {repr(vertex["id"]) for vertex in vertices}
    if not all(repr(end) in listed for src, dst, _ in edges for end in (src, dst)):
        raise SqlGraphError("The graph changed while it was drawn. Draw g.cache() instead.")
    drawn = sum(count for _, _, count in edges)
    caption = f"{degrees.rows:,} vertices and {edge_count:,} edges"
    if (len(vertices), drawn) != (degrees.rows, edge_count):
        caption = f"A sample around the hubs: {len(vertices):,} of {degrees.rows:,} vertices, "
        caption += f"{drawn:,} of {edge_count:,} edges"
    return Picture(page(vertices, edges, style, caption), caption)


def require_drawing() -> None:
    try:
        import bokeh  # noqa: F401
        import networkx  # noqa: F401
    except ImportError as error:
        raise SqlGraphError(
            "Drawing needs `pip install bokeh networkx` (sqlgraph's `draw` extra)."
        ) from error


def _sample(edges: DataFrame, degrees: DataFrame, most: int) -> DataFrame:
    hubs = degrees.orderBy(F.desc("degree"), "id").limit(1 + most // _VERTICES_A_HUB)
    turns = run_template(
        degrees.sparkSession, "internal/summaries/picture_sample", degrees=degrees, hubs=hubs, edges=edges
    )
    return turns.orderBy(F.asc_nulls_last("turn"), F.desc("degree"), "id").limit(most).select("id")


def _respelled(df: DataFrame, key: str, ids: DataFrame) -> DataFrame:
    """The rows whose key is among these ids, with that id in its place."""
    chosen = unused_name("chosen", df.columns)
    rows = df.join(ids.toDF(chosen).hint("broadcast"), F.col(key) == F.col(chosen))
    return rows.select(*[F.col(chosen).alias(key) if name == key else column(name) for name in df.columns])


def _in_turn(edges: DataFrame) -> DataFrame:
    """Each vertex's first edge comes before any vertex's second, so that a cut leaves none alone."""
    luck = F.xxhash64("src", "dst")
    turns = [F.row_number().over(Window.partitionBy(end).orderBy(luck)) for end in ("src", "dst")]
    return edges.withColumn("turn", F.least(*turns)).orderBy("turn", luck).drop("turn")
