"""A Pregel program, its queries, its loop and its script."""
