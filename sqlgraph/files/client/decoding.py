"""The text of a file, however it is compressed or encoded."""

from __future__ import annotations

import bz2
import codecs
import gzip
import logging
import lzma
import re
import zlib
from pathlib import Path

from sqlgraph.files.formats import why_unread
from sqlgraph.files.layout import Request

_log = logging.getLogger("sqlgraph")

ENCODING_REMEDY = "If it is other text, give its encoding=, such as 'cp1251'."

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UNMARKED = {rb"(?:[^\0]\0){2}": "utf-16-le", rb"(?:\0[^\0]){2}": "utf-16-be"}
_COMPRESSIONS = {rb"\x1f\x8b": gzip.decompress, rb"BZh\d1AY": bz2.decompress, rb"\xfd7zXZ": lzma.decompress}
# Western European text has neither runs of accented letters, nor these signs, nor pieces of UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d\xb3\xb9\xbc-\xbe]|[\xc2-\xc5][\x80-\xbf]")


def file_bytes(path: Path, request: Request) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise request.error(f"it cannot be read: {error.strerror}.") from error


def as_utf8(data: bytes, request: Request, remedy: str) -> bytes:
    """A plain ASCII file is not copied."""
    try:
        data = next((unpack(data) for magic, unpack in _COMPRESSIONS.items() if re.match(magic, data)), data)
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise request.error(f"it cannot be unpacked: {error}.") from error
    if problem := why_unread(data):
        raise request.error(problem)
    encoding = stated_encoding(data, request)
    if encoding is not None or not data.isascii():
        data = _recoded(data, encoding, request, remedy)
    if (at := data.find(b"\0")) >= 0:
        raise request.error(f"it holds a NUL character. {remedy}", data.count(b"\n", 0, at) + 1)
    return data.removesuffix(b"\x1a")  # DOS's end-of-file mark.


def stated_encoding(data: bytes, request: Request) -> str | None:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    return marked or request.encoding or next((n for p, n in _UNMARKED.items() if re.match(p, data)), None)


def _recoded(data: bytes, encoding: str | None, request: Request, remedy: str) -> bytes:
    try:
        return data.decode(encoding or "utf-8").removeprefix("\ufeff").encode()
    except LookupError as error:
        raise request.error(f"there is no encoding {encoding!r}. {remedy}") from error
    except UnicodeDecodeError as error:
        if encoding is not None or _NOT_WESTERN.search(data):
            problem = f"the bytes {data[error.start : error.end]!r} are not {encoding or 'UTF-8'}. {remedy}"
            raise request.error(problem, data.count(b"\n", 0, error.start) + 1) from error
        _log.warning("%r is not UTF-8, so it is read as Windows-1252. %s", request.path, remedy)
        return data.decode("cp1252").encode()
    except UnicodeError as error:  # UTF-7 can spell half of a surrogate pair.
        raise request.error(f"it is not valid {encoding}. {remedy}") from error
