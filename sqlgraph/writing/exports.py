"""Other tools' formats, as pieces of text. They are written a row at a time."""

from __future__ import annotations

import html
import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from sqlgraph.errors import SqlGraphError, shown
from sqlgraph.tables.symmetry import Symmetry
from sqlgraph.writing.plain import PlainTable

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_SPACE_THAT_PARSERS_CHANGE = {ord(space): f"&#{ord(space)};" for space in "\t\n\r"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


def graphml(vertices: PlainTable, edges: PlainTable, direction: Symmetry) -> Iterator[str]:
    yield f'{_XML}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    tables = {"node": vertices, "edge": edges}
    ids = {tag: {name: f"{tag[0]}{at}" for at, name in enumerate(t.kinds)} for tag, t in tables.items()}
    for tag, table in tables.items():
        for name, kind in table.kinds.items():
            yield _tag("key", {"id": ids[tag][name], "for": tag, "attr.name": name, "attr.type": kind}) + "\n"
    yield f'<graph edgedefault="{direction}">\n'
    for tag, table in tables.items():
        for keys, values in table:
            data = (_tag("data", {"key": ids[tag][n]}, _in_xml(v)) for n, v in values.items())
            yield _tag(tag, _named_keys(keys), "".join(data)) + "\n"
    yield "</graph>\n</graphml>\n"


def gexf(vertices: PlainTable, edges: PlainTable, direction: Symmetry) -> Iterator[str]:
    yield f'{_XML}<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f'<graph defaultedgetype="{direction}">\n'
    tables = {"node": vertices, "edge": edges}
    built_in = {
        "node": {("label", "string")},
        # A missing weight would read as 1.
        "edge": {("label", "string")}
        | ({("weight", "double")} if all("weight" in v for _, v in edges) else set()),
    }
    ids = {
        tag: {item[0]: at for at, item in enumerate(table.kinds.items()) if item not in built_in[tag]}
        for tag, table in tables.items()
    }
    for tag, table in tables.items():
        each = (
            _tag("attribute", {"id": at, "title": n, "type": table.kinds[n]}) for n, at in ids[tag].items()
        )
        yield _tag("attributes", {"class": tag}, "".join(each)) + "\n"
    for tag, table in tables.items():
        yield f"<{tag}s>\n"
        for at, (keys, values) in enumerate(table):
            own = {name: value for name, value in values.items() if name not in ids[tag]}
            others = [
                _tag("attvalue", {"for": ids[tag][n], "value": v}) for n, v in values.items() if n not in own
            ]
            content = _tag("attvalues", {}, "".join(others)) if others else ""
            yield _tag(tag, {"id": at} | _named_keys(keys) | own, content) + "\n"
        yield f"</{tag}s>\n"
    yield "</graph>\n</gexf>\n"


def node_link(vertices: PlainTable, edges: PlainTable, direction: Symmetry) -> Iterator[str]:
    for name in {"source", "target"} & edges.kinds.keys():
        raise SqlGraphError(f"In node-link JSON {name!r} is an end of the edge. Rename that property.")
    yield json.dumps({"directed": direction == "directed", "multigraph": True, "graph": {}})[:-1]
    for name, table in {"nodes": vertices, "links": edges}.items():
        yield f',\n"{name}": ['
        for at, (keys, values) in enumerate(table):
            row = {n: _text(v) if _is_not_finite(v) else v for n, v in (_named_keys(keys) | values).items()}
            yield f"{',' * bool(at)}\n{json.dumps(row, ensure_ascii=False)}"
        yield "\n]"
    yield "}\n"


def neo4j_csv(table: PlainTable) -> Iterator[str]:
    """Every relationship needs a type, and a node may have a label. A column of text gives them."""
    keys, special = (["id:ID"], ":LABEL") if table.keys == 1 else ([":START_ID", ":END_ID"], ":TYPE")
    names = (special[1:].lower(), "kind")
    source = next((name for name in names if table.kinds.get(name) == "string"), "")
    properties = {name: kind for name, kind in table.kinds.items() if name != source}
    has_special = bool(source) or table.keys == 2
    yield _csv_line([*keys, *(f"{n}:{kind}" for n, kind in properties.items()), *[special] * has_special])
    for ids, values in table:
        kind = values.get(source) or ("EDGE" if table.keys == 2 else None)
        yield _csv_line([*ids, *map(values.get, properties), *[kind] * has_special])


def _csv_line(values: Iterable[Any]) -> str:
    """Quotes tell an empty string from no value."""
    fields = (
        '"' + v.replace('"', '""') + '"' if isinstance(v, str) else "" if v is None else _text(v)
        for v in values
    )
    return ",".join(fields) + "\n"


def _named_keys(keys: tuple[Any, ...]) -> dict[str, Any]:
    return dict(zip(["id"] if len(keys) == 1 else ["source", "target"], keys, strict=True))


def _is_not_finite(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _text(value: object) -> str:
    if _is_not_finite(value):
        return _NOT_FINITE[str(value)]
    return str(value).lower() if isinstance(value, bool) else str(value)


def _in_xml(value: object) -> str:
    if found := _NOT_IN_XML.search(text := _text(value)):
        raise SqlGraphError(
            f"XML cannot hold the character {found[0]!r} of {shown(text)}. Write JSON instead."
        )
    return html.escape(text).translate(_SPACE_THAT_PARSERS_CHANGE)  # xml.sax's is slow to import.


def _tag(name: str, attributes: dict[str, Any], content: str = "") -> str:
    written = "".join(f' {key}="{_in_xml(value)}"' for key, value in attributes.items())
    return f"<{name}{written}>{content}</{name}>" if content else f"<{name}{written}/>"
