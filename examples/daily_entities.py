"""A daily job that finds the customers behind some records, and keeps each one's number from day to day.

`resolve` takes one day's records. It runs here in a plain loop, and then from a stream under `foreachBatch`.
"""

import tempfile
from functools import partial

from pyspark.sql import SparkSession

import sqlgraph as sg

SCHEMA = "id bigint, email string, phone string"
DAYS = [
    [(20, "ada@example.com", "555-01"), (21, "ADA@example.com", "n/a"), (22, "bo@example.com", "n/a")],
    [(10, "a.l@example.com", "555-01"), (23, "chen@example.com", "555-03")],
    [(24, "bo@example.com", "555-03")],
    [(25, "dara@example.com", None)],
]


def resolve(arrived, day, folder):
    """Each day has a folder of its own, so a day that is run again gives the same result."""
    records, previous = arrived, None
    if day > 0:
        previous = arrived.sparkSession.read.parquet(f"{folder}/{day - 1}")
        unchanged = previous.select(*arrived.columns).join(arrived, "id", "left_anti")
        records = unchanged.unionByName(arrived)

    links = sg.link_records(records, ["lower(email)", "phone"], ignore=["n/a"], max_group=100)
    entities = sg.stable_ids(sg.connected_components(links), previous)
    entities.write.mode("overwrite").parquet(f"{folder}/{day}")


def in_a_loop(spark, folder):
    for day, records in enumerate(DAYS):
        resolve(spark.createDataFrame(records, SCHEMA), day, f"{folder}/entities")


def from_a_stream(spark, folder):
    for records in DAYS:
        spark.createDataFrame(records, SCHEMA).write.mode("append").parquet(f"{folder}/arrivals")
        stream = spark.readStream.schema(SCHEMA).parquet(f"{folder}/arrivals").writeStream
        stream = stream.foreachBatch(partial(resolve, folder=f"{folder}/entities"))
        stream.option("checkpointLocation", f"{folder}/progress").trigger(
            availableNow=True
        ).start().awaitTermination()


if __name__ == "__main__":
    spark = SparkSession.builder.getOrCreate()
    for run in (in_a_loop, from_a_stream):
        with tempfile.TemporaryDirectory() as folder:
            run(spark, folder)
            result = spark.read.parquet(f"{folder}/entities/{len(DAYS) - 1}")
            result.select("entity", "change", "id", "email", "phone").orderBy("entity", "id").show()
