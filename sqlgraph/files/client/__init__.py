"""Text files, read by the client."""
