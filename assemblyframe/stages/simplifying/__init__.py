"""Ways to clean a graph of the traces of read errors."""
