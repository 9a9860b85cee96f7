"""Spark SQL as DuckDB SQL that gives the same answer, for an explicit list of constructs."""
