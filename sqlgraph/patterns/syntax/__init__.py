"""From the text of patterns and definitions to their trees."""
