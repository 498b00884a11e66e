"""What resolving and scaffolding share: pairs on the graph, and the one place that accepts a join."""
