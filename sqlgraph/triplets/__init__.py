"""Edges joined to their ends, and the messages and queries over them."""
