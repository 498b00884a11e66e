"""Ways to reduce an overlap graph to a string graph."""
