"""From the names and expressions of a query to SQL."""
