"""Moving rows and code between the client and Spark."""
