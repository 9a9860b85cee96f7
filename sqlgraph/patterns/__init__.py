"""SQL/PGQ: planning a pattern, and searching for its paths."""
