"""Column names that stay names, whatever characters they hold."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Mapping

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F


def quote(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def column(name: str) -> Column:
    """The column of exactly this name: a dot in it does not reach into a struct."""
    return F.col(quote(name))


def named(values: Mapping[str, Column]) -> list[Column]:
    """Name columns anew for each query. In Spark 3.5 an alias that is used twice is one attribute."""
    return [value.alias(name) for name, value in values.items()]


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    lowered = {name.lower() for name in taken}
    while wanted.lower() in lowered:
        wanted += "_"
    return wanted


def unique_name() -> str:
    """A name for a file, table or view that no other run shares."""
    return f"sqlgraph_{uuid.uuid4().hex}"


def positional(count: int) -> list[str]:
    """Plain names that stand in for the user's where a format or a query is strict about names."""
    return [f"c{position}" for position in range(count)]


def distinct_plan(df: DataFrame) -> DataFrame:
    """The same rows under a plan that equals no other.

    Spark finds caches by plan, so unpersisting a DataFrame or dropping its view would also evict
    an equal one that the user or another thread has cached. The optimiser removes the filter.
    """
    return df.where(F.lit(unique_name()).isNotNull())
