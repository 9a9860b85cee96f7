"""A scene as a Bokeh page. Users' text is only ever data, which Bokeh escapes, or is escaped here."""

from __future__ import annotations

import html
from typing import Any

import numpy as np
from bokeh.embed import file_html
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.plotting import figure
from bokeh.resources import INLINE

from sqlgraph.pictures.scene import GREY, Floats, Key, Scene

_PANEL_PIXELS = 170
_PANEL = """
<aside style="position: fixed; top: 0; right: 0; bottom: 0; width: {width}px; padding: 8px; overflow: auto;
  box-sizing: border-box; font: 12px sans-serif; color: #333; overflow-wrap: anywhere">
<input type="search" placeholder="Search" aria-label="Search" style="width: 100%; box-sizing: border-box">
<output style="display: block; min-height: 16px"></output>{keys}
</aside>
<script>
document.querySelector("input").addEventListener("input", (event) => {{
  const wanted = event.target.value.toLowerCase(), source = Bokeh.documents[0].get_model_by_name("vertices");
  const columns = Object.keys(source.data).filter((name) => name.startsWith("p"));
  const has = (at) => columns.some((name) => source.data[name][at].toLowerCase().includes(wanted));
  const found = wanted ? [...source.data.p0.keys()].filter(has) : [];
  source.selected.indices = found;
  const names = Bokeh.documents[0].get_model_by_name("found"), first = found.slice(0, 20);
  const of = (column) => first.map((at) => source.data[column][at]);
  names.data = {{x: of("x"), y: of("y"), text: of("p0"), gap: of("size").map((size) => -size / 2 - 3)}};
  document.querySelector("output").textContent = wanted ? `${{found.length}} found` : "";
}});
</script>
"""


def page(scene: Scene) -> str:
    plot = figure(
        title=scene.caption, sizing_mode="stretch_both", match_aspect=True, tools="pan,wheel_zoom,reset"
    )
    plot.axis.visible = plot.grid.visible = False
    plot.toolbar.logo, plot.toolbar.active_scroll = None, plot.toolbar.tools[1]
    plot.outline_line_color, plot.margin = None, (0, _PANEL_PIXELS, 0, 0)
    _draw_edges(plot, scene)
    _draw_vertices(plot, scene)
    start, end, rest = str(file_html(plot, INLINE, "sqlgraph")).rpartition("</body>")
    return start + _PANEL.format(width=_PANEL_PIXELS, keys="".join(map(_legend, scene.keys))) + end + rest


def _draw_edges(plot: Any, scene: Scene) -> None:
    look = {"line_color": scene.edge_colors, "line_width": scene.widths, "line_alpha": scene.opacity}
    plot.segment(*scene.along(0).T, *scene.along(1).T, **look)
    chosen, angles = scene.arrows()
    colors, sizes = [scene.edge_colors[at] for at in chosen], 6 + 1.5 * scene.widths[chosen]
    plot.scatter(*scene.along(0.68)[chosen].T, marker="triangle", angle=angles, size=sizes, color=colors)
    plot.scatter(*scene.loops().T, size=scene.sizes.max(initial=0) + 8, fill_color=None, line_color=GREY)
    _write(plot, scene.along(0.45), scene.edge_labels, np.full(len(scene.ends), 6.0), text_color="#555")


def _draw_vertices(plot: Any, scene: Scene) -> None:
    texts = {f"p{at}": values for at, values in enumerate(scene.properties.values())}
    columns = {"x": scene.places[:, 0], "y": scene.places[:, 1], "size": scene.sizes, "color": scene.colors}
    source = ColumnDataSource(columns | texts, name="vertices")
    look = {"fill_color": "color", "line_color": "white", "line_width": 0.7, "selection_line_color": "black"}
    dots = plot.scatter("x", "y", size="size", source=source, nonselection_fill_alpha=0.15, **look)
    plot.add_tools(
        HoverTool(renderers=[dots], tooltips=[(n, f"@p{at}") for at, n in enumerate(scene.properties)])
    )
    _write(plot, scene.places, scene.labels, -scene.sizes / 2 - 3, text_color="#111")
    _write(plot, scene.places, {}, scene.sizes, "found", text_color="#111", background_fill_color="#ffe680")


def _write(
    plot: Any, places: Floats, texts: dict[int, str], gaps: Floats, name: str = "", **look: Any
) -> None:
    chosen = list(texts)
    data = {"x": places[chosen, 0], "y": places[chosen, 1], "gap": gaps[chosen], "text": list(texts.values())}
    look = {"background_fill_color": "white", "background_fill_alpha": 0.7, "text_font_size": "11px"} | look
    source = ColumnDataSource(data, name=name or None)
    plot.text(
        "x", "y", "text", y_offset="gap", source=source, text_align="center", text_baseline="bottom", **look
    )


def _legend(key: Key) -> str:
    def entry(text: str, color: str, size: float) -> str:
        shape = "width: 30px" if key.is_for_edges else f"width: {size:.1f}px; border-radius: 50%"
        mark = f'<span style="{shape}; height: {size:.1f}px; background: {color}"></span>'
        place = f'<span style="flex: 0 0 44px; display: flex; justify-content: center">{mark}</span>'
        return (
            f'<div style="display: flex; align-items: center; margin: 3px 0">{place}{html.escape(text)}</div>'
        )

    return f'<h4 style="margin: 10px 0 4px">{html.escape(key.title)}</h4>' + "".join(
        entry(*e) for e in key.entries
    )
