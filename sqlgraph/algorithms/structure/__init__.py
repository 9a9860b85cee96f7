"""How tightly a graph is knit, and where it would come apart."""
