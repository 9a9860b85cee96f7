"""Property graphs, as patterns read them."""
