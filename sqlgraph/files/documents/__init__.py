"""Files that hold a whole graph, with its vertices. The client reads them."""
