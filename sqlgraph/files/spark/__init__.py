"""Text files, read by Spark."""
