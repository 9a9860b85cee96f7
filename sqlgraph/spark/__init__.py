"""The SparkSession: starting one, what it allows, its failures and its private API."""
