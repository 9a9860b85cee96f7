"""GraphML and GEXF. NetworkX refuses mixed directions and some versions, and its parser has no limits."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sqlgraph.errors import shown
from sqlgraph.files.documents.document import Document, Malformed, number

DEEPEST = 100

_DIRECTIONS = ("directed", "undirected", "mutual")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def graphml(text: str) -> Document:
    root, document = _parsed(text), Document()
    if root.find(".//hyperedge") is not None:
        raise Malformed("it has hyperedges, which a graph cannot hold.")
    if len(root.findall("graph")) > 1:
        raise Malformed("it has several graphs. Save each in a file of its own.")
    declared = {
        tag: {key.get("id"): key for key in root.findall("key") if key.get("for", "all") in ("all", tag)}
        for tag in ("node", "edge")
    }

    def properties(element: Element) -> dict[str, Any]:
        given = {data.get("key"): data.text or "" for data in element.findall("data") if not len(data)}
        found = _declared_values(given, declared[element.tag], "attr.name", "attr.type")
        drawn = element.find(f"data//{element.tag.title()}Label")  # yEd's.
        return found if drawn is None else {"label": drawn.text} | found

    for graph in root.iter("graph"):
        for node in graph.findall("node"):
            document.add_vertex(node.get("id"), properties(node))
        edges, usual = graph.findall("edge"), graph.get("edgedefault") != "undirected"
        for edge, id in zip(edges, _edge_ids(edges), strict=True):
            is_directed = _TRUTHS.get(edge.get("directed", ""), usual)
            document.add_edge(edge.get("source"), edge.get("target"), is_directed, id | properties(edge))
    return document


def gexf(text: str) -> Document:
    root, document = _parsed(text), Document()
    declared = {
        kind: {a.get("id"): a for a in root.findall(f"graph/attributes[@class='{kind}']/attribute")}
        for kind in ("node", "edge")
    }

    def properties(element: Element) -> dict[str, Any]:
        found: dict[str, Any] = {
            name: float(number(value)) if name == "weight" else value
            for name, value in element.items()
            if name not in ("id", "source", "target") and not (name == "type" and value in _DIRECTIONS)
        }
        values = element.findall("attvalues/attvalue")
        given = {value.get("for", value.get("id")): value.get("value", "") for value in values}
        if len(given) < len(values):
            raise Malformed("an attribute changes over time. Export the graph at one moment.")
        found |= _declared_values(given, declared[element.tag], "title", "type")
        if spells := element.findall("spells/spell"):
            found["spells"] = [spell.attrib for spell in spells]
        for position in element.findall("position"):
            found = found | {axis: float(number(position.get(axis, "0"))) for axis in "xy"} | found
        return found

    for node in root.iterfind(".//nodes/node"):
        document.add_vertex(node.get("id"), properties(node))
    graph, edges = root.find("graph"), root.findall(".//edges/edge")
    usual = "undirected" if graph is None else graph.get("defaultedgetype", "undirected")
    for edge, id in zip(edges, _edge_ids(edges), strict=True):
        is_directed = (edge.get("type") if edge.get("type") in _DIRECTIONS else usual) == "directed"
        document.add_edge(edge.get("source"), edge.get("target"), is_directed, id | properties(edge))
    if any("weight" in edge.keys() for edge in edges):  # noqa: SIM118 - An Element iterates its children.
        for found in document.edges:
            found.setdefault("weight", 1.0)  # Gephi leaves out the default.
    return document


def _declared_values(
    given: dict[str | None, str], declared: dict[str | None, Element], name: str, kind: str
) -> dict[str, Any]:
    """Two declarations may have one name, so a default never replaces a given value."""
    for id in given.keys() - declared.keys():
        raise Malformed(f"nothing declares the attribute {shown(id)}.")
    defaults = [(id, text) for id, each in declared.items() if (text := each.findtext("default")) is not None]
    return {
        declared[id].get(name) or str(id): _typed(text, declared[id].get(kind))
        for id, text in (*defaults, *given.items())
    }


def _edge_ids(edges: list[Element]) -> Iterable[dict[str, Any]]:
    """As a property, unless they only count the edges."""
    ids = [edge.get("id") for edge in edges]
    only_count = all(id in (None, str(at), f"e{at}") for at, id in enumerate(ids))
    return ({} if only_count else {"id": id} for id in ids)


def _typed(text: str, kind: str | None) -> Any:
    if kind not in ("boolean", "byte", "short", "int", "integer", "long", "float", "double"):
        return text
    if not text.strip():
        return None
    if kind != "boolean":
        return float(number(text)) if kind in ("float", "double") else number(text)
    if (truth := _TRUTHS.get(text.strip().lower())) is None:
        raise Malformed(f"{shown(text)} should be true or false.")
    return truth


def _parsed(text: str) -> Element:
    """Tags lose their prefixes."""
    parser, builder, open_tags = expat.ParserCreate(), TreeBuilder(), list[str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        if len(open_tags) > DEEPEST:
            raise Malformed(f"it nests deeper than {DEEPEST} levels.", parser.CurrentLineNumber)
        builder.start(open_tags[-1], attributes)

    def refuse_entity(*_: object) -> None:
        raise Malformed("it declares entities, which sqlgraph does not expand.", parser.CurrentLineNumber)

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise Malformed(f"{expat.ErrorString(error.code)}.", error.lineno) from error
    return builder.close()
