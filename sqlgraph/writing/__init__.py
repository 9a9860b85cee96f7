"""Graphs and results on their way to files."""
