"""The columns that `GraphFrame.aggregateMessages` offers its expressions."""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from sqlgraph.graphframes.tables import materialised


class _Column:
    """Made on each use, since a Column needs a SparkSession."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> Column:
        return F.col(self._name)


class AggregateMessages:
    src = _Column("src")
    dst = _Column("dst")
    edge = _Column("edge")
    msg = _Column("MSG")

    @staticmethod
    def getCachedDataFrame(df: DataFrame) -> DataFrame:
        """The same rows, computed now and without their lineage, so that a loop's plan does not grow."""
        return materialised(df, {}, "getCachedDataFrame")
