"""Ways to thin an overlap graph to a string graph."""
