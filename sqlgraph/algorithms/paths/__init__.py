"""What lies near some vertices, and how far."""
