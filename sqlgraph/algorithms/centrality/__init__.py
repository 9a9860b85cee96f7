"""Which vertices matter most."""
