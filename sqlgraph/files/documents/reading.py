"""Reading a file that holds a whole graph, whatever its format."""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from sqlgraph.files.client.decoding import ENCODING_REMEDY, as_utf8, stated_encoding
from sqlgraph.files.client.delimited import one_line_ending
from sqlgraph.files.documents import nested_graphs, numbered_graphs, xml_graphs
from sqlgraph.files.documents.document import Document, Malformed, Tables
from sqlgraph.files.formats import LONGEST_START, graph_format
from sqlgraph.files.layout import Request

LARGEST_BYTES = 256 << 20

_PARSERS: dict[str, Callable[[str], Document | None]] = {
    "GraphML": xml_graphs.graphml,
    "GEXF": xml_graphs.gexf,
    "GML": nested_graphs.gml,
    "node-link JSON": nested_graphs.node_link,
    "Pajek": numbered_graphs.pajek,
    "DIMACS": numbered_graphs.dimacs,
    "Matrix Market": numbered_graphs.matrix_market,
}
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
}


def document_tables(file: IO[bytes], request: Request, directed: bool | None) -> Tables | None:
    """None, after a look at its start, if the file is anything else."""
    magic = file.read(3)
    file.seek(0)
    file = next((unpack(file) for mark, unpack in _UNPACKERS.items() if magic.startswith(mark)), file)
    name = None
    try:
        start = file.read(LONGEST_START)
        if (name := graph_format(_roughly_decoded(start, request))) is None:
            return None
        data = start + file.read(LARGEST_BYTES + 1 - len(start))
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if name is None:
            return None
        raise request.error(f"it cannot be unpacked: {error}.") from error
    if len(data) > LARGEST_BYTES:
        raise request.error(
            f"{name} is read up to {LARGEST_BYTES >> 20} MB. Save the graph as CSV or Parquet."
        )
    if declared := re.match(rb"<\?xml[^>]*encoding=.(?!(?i:utf))([\w-]+)", data):
        request = replace(request, encoding=request.encoding or declared[1].decode())
    text = one_line_ending(as_utf8(data, request, ENCODING_REMEDY)).decode()
    try:
        document = _PARSERS[name](text.lstrip() if text.lstrip().startswith("<") else text)
        return None if document is None else document.tables(directed)
    except Malformed as error:
        raise request.error(f"this {name} cannot be read: {error.problem}", error.line) from error
    except UnicodeError as error:
        raise request.error("a string holds half of a surrogate pair. Correct its escape.") from error


def _roughly_decoded(start: bytes, request: Request) -> str:
    try:
        return codecs.decode(start, stated_encoding(start, request) or "utf-8", "ignore").removeprefix(
            "\ufeff"
        )
    except LookupError:
        return ""
