"""Where a computation runs. An algorithm says what to compute, and an engine decides how."""
