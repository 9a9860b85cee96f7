"""Spark's literals, and the types that it gives them."""

from __future__ import annotations

import datetime as dt
import math
import re
from contextlib import suppress
from decimal import Decimal

from pyspark.sql import types as T

from sqlgraph.translation.refusal import unlisted
from sqlgraph.translation.syntax.reader import Reader
from sqlgraph.translation.syntax.tree import Literal
from sqlgraph.translation.values import types

_NUMBER = re.compile(r"(\d+\.\d*|\.\d+|\d+)(E[-+]?\d+)?(BD|[YSLFD])?(?![\w.])", re.IGNORECASE | re.ASCII)
_INTEGER_SUFFIXES = {"Y": types.TINYINT, "S": types.SMALLINT, "L": types.BIGINT}
_KEYWORDS = {"NULL": None, "TRUE": True, "FALSE": False}
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|0(?![0-7]{2})|.)", re.DOTALL)
_ESCAPED = {"0": "\0", "b": "\b", "n": "\n", "r": "\r", "t": "\t", "Z": "\x1a", "%": r"\%", "_": r"\_"}
_PYTHON_TYPES: dict[type, T.DataType] = {
    type(None): types.VOID,
    bool: types.BOOLEAN,
    float: types.DOUBLE,
    str: types.STRING,
    bytes: types.BINARY,
    dt.date: types.DATE,
}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{3}|\.\d{6})?(\+00:00)?", re.ASCII)


def take_literal(reader: Reader) -> Literal | None:
    start = reader.at
    sign = reader.take("-") or ""  # Spark's grammar makes the sign a part of the number.
    if number := reader.match(_NUMBER):
        reader.pass_over(number)
        return _number(sign + number[1], number[2] or "", (number[3] or "").upper())
    reader.at = start
    if reader.token.kind == "string":
        return bound(_take_text(reader))
    if (key := reader.key()) in _KEYWORDS:
        reader.at += 1
        return bound(_KEYWORDS[key])
    if reader.is_at_name and start + 1 < reader.stop and reader.source.tokens[start + 1].kind == "string":
        reader.at += 1
        return _typed(key, _take_text(reader))
    return None


def bound(value: object) -> Literal:
    """A Python value, typed as PySpark types a parameter."""
    if type(value) in _PYTHON_TYPES:
        return Literal(value, _PYTHON_TYPES[type(value)])
    if isinstance(value, float):
        return bound(float(value))
    if isinstance(value, Decimal):
        return Literal(value, types.decimal_holding(value))
    if isinstance(value, int):
        for kind in (types.INT, types.BIGINT):
            if types.fits(value, kind):
                return Literal(int(value), kind)
    raise unlisted(f"the value {value!r}")


def _number(digits: str, exponent: str, suffix: str) -> Literal:
    written = digits + exponent
    is_whole = "." not in digits and not exponent
    if suffix in _INTEGER_SUFFIXES:
        if is_whole and types.fits(int(digits), _INTEGER_SUFFIXES[suffix]):
            return Literal(int(digits), _INTEGER_SUFFIXES[suffix])
    elif suffix == "F":
        if abs(float(written)) <= types.LARGEST_FLOAT:
            return Literal(Decimal(written), types.FLOAT)  # By way of a double, it would be rounded twice.
    elif suffix == "D" or (exponent and not suffix):
        if math.isfinite(float(written)):
            return bound(float(written))
    elif is_whole and not suffix and types.fits(int(digits), types.BIGINT):
        return bound(int(digits))
    else:
        return bound(Decimal(written))
    raise unlisted(f"the number {written}{suffix}")


def _typed(kind: str, text: str) -> Literal:
    with suppress(ValueError):
        if kind == "X" and re.fullmatch(r"[0-9a-fA-F]*", text):
            return bound(bytes.fromhex(text))
        if kind == "DATE" and _ISO_DATE.fullmatch(text):
            return bound(dt.date.fromisoformat(text))
        if (found := _TIMESTAMP.fullmatch(text)) and kind == ("TIMESTAMP" if found[2] else "TIMESTAMP_NTZ"):
            return Literal(
                dt.datetime.fromisoformat(text).replace(tzinfo=None), types.NAMED_TYPES[kind.lower()]
            )
    raise unlisted(f"the literal {kind} {text!r}")


def _take_text(reader: Reader) -> str:
    written = reader.token.text
    if written[0] == "$":
        raise reader.unexpected()
    reader.at += 1
    return written[2:-1] if written[0] in "rR" else _ESCAPE.sub(_unescaped, written[1:-1])


def _unescaped(found: re.Match[str]) -> str:
    code = found[1]
    if len(code) > 1:
        return chr(int(code[1:], 16))
    if code == "U" or re.match(r"[0-7]{3}", found.string[found.start(1) :]):
        raise unlisted("an octal or 32-bit escape in a string")
    return _ESCAPED.get(code, code)
