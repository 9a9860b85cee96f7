"""GML and node-link JSON. NetworkX refuses GML that is not ASCII, or has undeclared parallel edges."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Mapping
from typing import Any

from sqlgraph.errors import shown
from sqlgraph.files.documents.document import Document, Malformed, number
from sqlgraph.files.documents.xml_graphs import DEEPEST
from sqlgraph.tables.keys import USUAL_ENDS

_GML_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]]+')
_Lists = dict[str, list[Any]]


def gml(text: str) -> Document:
    graphs, document = _gml_lists(text)["graph"], Document(has_typed_ids=True)
    if len(graphs) > 1:
        raise Malformed("it has several graphs. Save each in a file of its own.")
    is_directed = graphs[0].get("directed") == [1]
    for node in map(_plain, _objects(graphs[0].get("node", []), "node")):
        document.add_vertex(node.pop("id", None), node)
    for edge in map(_plain, _objects(graphs[0].get("edge", []), "edge")):
        ends = edge.pop("source", None), edge.pop("target", None)
        document.add_edge(*ends, edge.pop("directed", is_directed) == 1, edge)
    return document


def node_link(text: str) -> Document | None:
    """None for JSON lines, in which an edge happens to have a list of such a name."""
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            return None
        raise Malformed(f"{error.msg}.", error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise Malformed("it nests too deeply, or has too long a number.") from error
    if (
        "nodes" not in content
        and "elements" not in content
        and any(set(p.values()) <= set(content) for p in USUAL_ENDS)
    ):
        return None
    is_directed, is_cytoscapes = content.get("directed") is not False, "elements" in content
    content = content.get("elements", content)
    if not isinstance(content, dict) or ("links" in content) == ("edges" in content):
        raise Malformed("it must have one list, called links or edges.")
    nodes = _objects(content.get("nodes", []), "node")
    links = _objects(content.get("links", content.get("edges")), "link")
    if is_cytoscapes:
        nodes, links = (_objects([item.get("data") for item in some], "element") for some in (nodes, links))
    # With no ids, D3's links give the positions of their nodes.
    by_name = any(isinstance(link.get("source"), str) for link in links)
    key = "id" if any("id" in node for node in nodes) else "name" if by_name else None
    document = Document(has_typed_ids=not is_cytoscapes)
    for at, node in enumerate(nodes):
        document.add_vertex(node.pop(key, None) if key else at, node)
    for link in links:
        ends = link.pop("source", None), link.pop("target", None)
        document.add_edge(*ends, is_directed and link.get("undirected") is not True, link)
    if (
        document.ends
        and document.ids
        and set(map(str, document.ids)).isdisjoint(map(str, document.ends[0][:2]))
    ):
        raise Malformed(f"its first link has the source {shown(document.ends[0][0])}, which is no node's id.")
    return document


def _is_object(value: object) -> bool:
    return isinstance(value, dict)


def _objects(values: Any, kind: str) -> list[dict[str, Any]]:
    if not isinstance(values, list) or not all(map(_is_object, values)):
        raise Malformed(f"each {kind} must have named fields.")
    return values


def _plain(lists: Mapping[str, list[Any]]) -> dict[str, Any]:
    values = {key: [_plain(v) if _is_object(v) else v for v in some] for key, some in lists.items()}
    return {key: some[0] if len(some) == 1 else some for key, some in values.items()}


def _gml_lists(text: str) -> _Lists:
    """A key may repeat, so each has a list of values."""
    stack: list[_Lists] = [{}]
    key = None
    for found in _GML_TOKEN.finditer(text):
        if (token := found[0]).startswith("#"):
            continue
        try:
            if key is None and token == "]" and len(stack) > 1:
                stack.pop()
            elif key is None and re.fullmatch(r"[^\W\d][\w.]*", token):
                key = token
            elif key is None:
                raise Malformed(f"expected a key, not {shown(token)}.")
            else:
                is_text = len(token) > 1 and token[0] == token[-1] == '"'
                value: Any = {} if token == "[" else html.unescape(token[1:-1]) if is_text else number(token)
                stack[-1].setdefault(key, []).append(value)
                stack, key = stack + [value] * (token == "["), None
                if len(stack) > DEEPEST:
                    raise Malformed(f"it nests deeper than {DEEPEST} levels.")
        except Malformed as error:
            raise Malformed(error.problem, text.count("\n", 0, found.start()) + 1) from None
    if key is not None or len(stack) > 1:
        raise Malformed("it ends before its last bracket is closed.")
    return stack[0]
