"""Splitting lines into fields with Spark's expressions: quickly where they are regular, else carefully."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph.files.layout import COMMENT_MARKS, SPACED_FIELD, WHITESPACE, Layout
from sqlgraph.spark.names import positional

_IRREGULAR = r'\s"#%\ufeff\ufffd\x00'
_ASCII = "".join(map(chr, range(128)))
# It surely prints back from a bigint.
_SHORT_INTEGER = "0|-?[1-9][0-9]{0,17}"


class RegularLines:
    """Lines that need only splitting at one character, and have integers wherever their sample has."""

    @staticmethod
    def like(sample: Sequence[str], layout: Layout) -> RegularLines | None:
        separator = layout.separator(sample[0] if sample else "")
        word, rows = rf"[^{_IRREGULAR}]+", [text.split(separator) for text in sample]
        if separator.isalnum() or separator == "-" or not rows:
            return None
        if all(len(row) == len(layout.names) and all(re.fullmatch(word, f) for f in row) for row in rows):
            return RegularLines(separator, list(zip(*rows, strict=True)))
        return None

    def __init__(self, separator: str, sampled: list[tuple[str, ...]]) -> None:
        self._separator, self.sampled = separator, sampled
        self.has_integers = [all(re.fullmatch(_SHORT_INTEGER, f) for f in fields) for fields in sampled]

    def matches(self) -> Column:
        mark = f"\\x{{{ord(self._separator):x}}}"
        # Java looks up listed characters in a table, but tries a negated class's members one by one.
        plain = re.findall(f"[^{_IRREGULAR}]", _ASCII.replace(self._separator, ""), re.ASCII)
        listed = "".join(f"\\x{ord(character):02x}" for character in plain)
        word = f"(?:[{listed}]++|[^{_IRREGULAR}{mark}])++"
        fields = [f"(?:{_SHORT_INTEGER})" if whole else word for whole in self.has_integers]
        return F.col("line").rlike(rf"\A{mark.join(fields)}\z")

    def split(self, lines: DataFrame) -> DataFrame:
        """`line`, and its fields under positional names."""
        line, names, fields = F.col("line"), positional(len(self.sampled)), []
        for at, name in enumerate(names):
            start = line if name == names[-1] else F.substring_index(line, self._separator, at + 1)
            fields.append((F.substring_index(start, self._separator, -1) if at else start).alias(name))
        return lines.select(line, *fields)


def split_carefully(lines: DataFrame, layout: Layout) -> DataFrame:
    """`line`, its `width` (-1 if a quote is open), and its fields under positional names, NULL if empty."""
    line, names = F.col("line"), positional(len(layout.names))
    if layout.delimiter == WHITESPACE:
        is_data = ~line.rlike(rf"^\s*([{''.join(COMMENT_MARKS)}]|$)")
        rows = lines.where(is_data | line.rlike(layout.doubtful) if layout.doubtful else is_data)
        with_quotes = F.transform(
            F.regexp_extract_all(line, F.lit(SPACED_FIELD), 0),
            lambda field: F.when(field.rlike('^".*"$'), _unquoted(field)).otherwise(field),
        )
        split = F.when(line.contains('"'), with_quotes).otherwise(
            F.regexp_extract_all(line, F.lit(r"\S+"), 0)
        )
        rows = rows.select("line", split.alias("fields"))
        fields = [F.get("fields", at).alias(name) for at, name in enumerate(names)]
        return rows.select("line", F.size("fields").alias("width"), *fields)
    mark = f"\\x{{{ord(layout.delimiter):x}}}"
    quoted, space = '"(?:[^"]|"")*+"', rf"[\s&&[^{mark}]]*+"
    field = rf'\G{space}({quoted}|(?!")[^{mark}]*+){space}{mark}'
    ended = F.concat(line, F.lit(layout.delimiter))
    rows = lines.where(~line.rlike(rf"^[\s{mark}]*$")).select(
        "line",
        F.regexp_extract_all(ended, F.lit(field), 1).alias("fields"),
        (F.regexp_replace(ended, field, "") == "").alias("whole"),
    )
    width = F.when(F.col("whole"), F.size("fields")).otherwise(-1).alias("width")
    return rows.select(
        "line", width, *[_unquoted(F.get("fields", at)).alias(n) for at, n in enumerate(names)]
    )


def _unquoted(field: Column) -> Column:
    inner = F.replace(field.substr(F.lit(2), F.length(field) - 2), F.lit('""'), F.lit('"'))
    value = F.when(field.startswith('"'), inner).otherwise(F.regexp_replace(field, r"\s+$", ""))
    return F.when(value != "", value)
