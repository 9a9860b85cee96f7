"""The clauses of a query, each of which makes a table of variables from the one before."""
