"""Names for DataFrames in SQL text, where Spark cannot take the DataFrames themselves."""

from __future__ import annotations

from functools import partial

from pyspark.sql import DataFrame

from sqlgraph.spark import cleanup
from sqlgraph.spark.names import distinct_plan, unique_name


class View:
    def __init__(self, df: DataFrame) -> None:
        self.name = unique_name()
        distinct_plan(df).createTempView(self.name)
        self.drop = partial(df.sparkSession.catalog.dropTempView, self.name)


def lasting_view(df: DataFrame) -> View:
    """It stays until `sg.cleanup()`."""
    view = View(df)
    cleanup.defer(view.drop)
    return view


def view_while_used(df: DataFrame) -> View:
    """It stays while something refers to the returned object."""
    view = View(df)
    cleanup.defer_while_used(view, view.drop)
    return view
