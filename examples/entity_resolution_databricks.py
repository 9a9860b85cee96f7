# Databricks notebook source
# MAGIC %md
# MAGIC # Entity resolution
# MAGIC
# MAGIC Records that share an email address or a phone number belong to one person,
# MAGIC even through a chain of other records.

# COMMAND ----------

import random

import pandas as pd

import sqlgraph as sg

# COMMAND ----------

# MAGIC %load_ext sqlgraph

# COMMAND ----------

# MAGIC %md
# MAGIC Each of 200 made-up people leaves a few records.
# MAGIC Each record keeps one contact detail of the one before.

# COMMAND ----------

dice, rows = random.Random(0), []
for person in range(200):
    for n in range(dice.randint(1, 5)):
        rows.append((len(rows), f"p{person}.{n // 2}@example.com", f"555-{person}-{(n + 1) // 2}"))
records = pd.DataFrame(rows, columns=["id", "email", "phone"])

# COMMAND ----------

# MAGIC %md
# MAGIC `link_records` joins the records that share a detail.
# MAGIC A detail that is NULL or blank links nothing, and an email address never matches a phone number.

# COMMAND ----------

# MAGIC %%sqlgraph resolved
# MAGIC SELECT component AS person, id, email, phone
# MAGIC FROM connected_components(link_records(:records, array('email', 'phone')))
# MAGIC ORDER BY id

# COMMAND ----------

print(len(records), "records are", resolved.select("person").distinct().count(), "people.")

# COMMAND ----------

# MAGIC %md
# MAGIC A new match joins two of them. The old links are not needed again.

# COMMAND ----------

previous = resolved.selectExpr("id", "person AS component")
match = sg.Graph.from_edges(pd.DataFrame({"src": [0], "dst": [len(records) - 1]}))
updated = sg.connected_components(match, previous=previous)
print("Now they are", updated.select("component").distinct().count(), "people.")

# COMMAND ----------

display(updated.groupBy("component").count().orderBy("count", ascending=False))
