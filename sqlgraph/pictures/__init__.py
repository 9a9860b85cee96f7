"""Graphs and results, for people to look at."""
