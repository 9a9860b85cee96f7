"""A small graph as a Bokeh page, laid out by NetworkX."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from bokeh.core.properties import value as literal
from bokeh.embed import file_html
from bokeh.models import ColumnDataSource, HoverTool, Legend, LegendItem
from bokeh.palettes import Category10, Viridis256
from bokeh.plotting import figure
from bokeh.resources import INLINE
from bokeh.transform import linear_cmap
from numpy.typing import NDArray
from pyspark.sql import Row

from sqlgraph.pictures.display import cell_text, printable

_COLORS, _GREY = [color for color in Category10[10] if color != "#7f7f7f"], "#b0b0b0"
_SMALLEST, _LARGEST, _PLAIN = 7, 30, 11
_MOST_LABELS = 40
_LABEL_BOX = (0.12, 0.025)  # As shares of the picture's side.
_MOST_PROPERTIES = 12
_LONGEST_TEXT = 60


@dataclass(frozen=True)
class Style:
    color: str | None
    size: str | None
    label: str | None


def page(vertices: Sequence[Row], edges: Sequence[Row], style: Style, caption: str) -> str:
    """An edge starts with its two ids. Users' text is only ever data, which Bokeh escapes."""
    number = {repr(vertex["id"]): at for at, vertex in enumerate(vertices)}
    pairs = [(number[repr(src)], number[repr(dst)]) for src, dst, *_ in edges]
    places = _layout(len(vertices), pairs)
    plot = figure(title=caption, sizing_mode="stretch_both", match_aspect=True, tools="pan,wheel_zoom,reset")
    plot.axis.visible = plot.grid.visible = False
    plot.toolbar.logo, plot.toolbar.active_scroll = None, plot.toolbar.tools[1]
    _draw_edges(plot, places, pairs)
    _draw_vertices(plot, places, vertices, style)
    return str(file_html(plot, INLINE, "sqlgraph"))


def _layout(count: int, pairs: list[tuple[int, int]]) -> NDArray[np.float64]:
    """Each component by springs, in a square that suits its size. The squares fill rows."""
    graph, places = nx.empty_graph(count), np.zeros((count, 2))
    graph.add_edges_from(pairs)
    parts = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    width, left, top, bottom = 1.5 * math.sqrt(count) + 1, 0.0, 0.0, 0.0
    for part in parts:
        side = math.sqrt(len(part))
        if left + side > width:
            left, top = 0.0, bottom
        springs = nx.kamada_kawai_layout(graph.subgraph(part), scale=0.45 * side)
        places[part] = [springs[vertex] + (left + side / 2, -top - side / 2) for vertex in part]
        left, bottom = left + side + 0.1, max(bottom, top + side + 0.1)
    return places


def _draw_edges(plot: Any, places: NDArray[np.float64], pairs: list[tuple[int, int]]) -> None:
    src, dst = (places[[pair[end] for pair in pairs if pair[0] != pair[1]]] for end in (0, 1))
    plot.segment(*src.T, *dst.T, line_color=_GREY, line_alpha=0.6)
    heads, (across, up) = src + 0.7 * (dst - src), (dst - src).T
    plot.scatter(*heads.T, marker="triangle", angle=np.arctan2(-across, up), size=5, color=_GREY, alpha=0.7)
    loops = places[[a for a, b in pairs if a == b]]
    plot.circle(loops[:, 0], loops[:, 1] + 0.08, radius=0.08, fill_color=None, line_color=_GREY)


def _draw_vertices(plot: Any, places: NDArray[np.float64], vertices: Sequence[Row], style: Style) -> None:
    own = vertices[0].__fields__ if vertices else []
    names = list(dict.fromkeys(n for n in (style.label, "id", style.color, style.size, *own) if n))[
        :_MOST_PROPERTIES
    ]
    sizes = (
        _sizes([vertex[style.size] for vertex in vertices]) if style.size else np.full(len(vertices), _PLAIN)
    )
    columns: dict[str, Any] = {f"p{at}": [_text(v[name]) for v in vertices] for at, name in enumerate(names)}
    source = ColumnDataSource(
        {"x": places[:, 0], "y": places[:, 1], "size": sizes, **columns}, name="vertices"
    )
    values = [vertex[style.color] for vertex in vertices] if style.color else []
    look: dict[str, Any] = {"fill_color": _COLORS[0]}
    is_scale = any(isinstance(value, float) for value in values)
    if is_scale:
        source.data["shade"] = shades = _finite(values)
        known = shades[np.isfinite(shades)].tolist() or [0.0]
        look = {"fill_color": linear_cmap("shade", Viridis256, min(known), max(known), nan_color=_GREY)}
    elif style.color:
        common = [text for text, _ in Counter(map(cell_text, values)).most_common(len(_COLORS))]
        palette = dict(zip(common, _COLORS, strict=False))
        source.data["color"] = [palette.get(cell_text(value), _GREY) for value in values]
        look = {"fill_color": "color"}
    dots = plot.scatter("x", "y", size="size", source=source, line_color="white", **look)
    plot.add_tools(
        HoverTool(renderers=[dots], tooltips=[(_text(n), f"@p{at}") for at, n in enumerate(names)])
    )
    if is_scale:  # A zero-width space keeps Bokeh from reading a title as TeX.
        plot.add_layout(dots.construct_color_bar(title=_text(style.color).replace("$", "$\u200b")), "right")
    elif style.color:
        _add_legend(plot, dots, [*palette, "other"], [*palette.values(), _GREY], style.color)
    if style.label:
        largest = _labelled(places, sizes)
        texts = ColumnDataSource(
            {"x": places[largest, 0], "y": places[largest, 1], "gap": sizes[largest] / 2 + 2}
        )
        texts.data["text"] = [columns["p0"][at] for at in largest]
        plot.text(
            "x", "y", "text", x_offset="gap", source=texts, text_font_size="11px", text_baseline="middle"
        )


def _labelled(places: NDArray[np.float64], sizes: NDArray[np.float64]) -> list[int]:
    """The largest vertices, but for those whose label would run into a larger one's."""
    box, chosen = np.multiply(_LABEL_BOX, np.ptp(places, axis=0).max() if len(places) else 0), list[int]()
    for at in np.argsort(-sizes, kind="stable"):
        if len(chosen) < _MOST_LABELS and not (abs(places[chosen] - places[at]) < box).all(axis=1).any():
            chosen.append(int(at))
    return chosen


def _add_legend(plot: Any, dots: Any, texts: list[str], colors: list[str], title: str) -> None:
    used = dots.data_source.data["color"]
    items = [
        LegendItem(label=literal(_text(text) or "NULL"), renderers=[dots], index=used.index(color))
        for text, color in zip(texts, colors, strict=True)
        if color in used
    ]
    plot.add_layout(Legend(items=items, title=_text(title)), "right")


def _finite(values: Sequence[Any]) -> NDArray[np.float64]:
    numbers = np.array([np.nan if value is None else float(value) for value in values], float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _sizes(values: Sequence[Any]) -> NDArray[np.float64]:
    """Area grows with the value."""
    numbers = _finite(values)
    known = numbers[np.isfinite(numbers)]
    if not len(known) or known.min() == known.max():
        return np.full(len(numbers), float(_PLAIN))
    shares = np.nan_to_num((numbers - known.min()) / (known.max() - known.min()))
    return np.asarray(np.sqrt(_SMALLEST**2 + shares * (_LARGEST**2 - _SMALLEST**2)))


def _text(value: object) -> str:
    text = printable(cell_text(value))
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
