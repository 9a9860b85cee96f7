"""From the text of queries and definitions to their trees."""
