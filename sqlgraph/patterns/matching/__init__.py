"""Finding the matches of one pattern."""
