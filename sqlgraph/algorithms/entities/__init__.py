"""Entity resolution: from records to a graph, and from its groups to lasting numbers."""
