"""A graph's two tables: their inputs, keys, checks and properties."""
