"""The data that every stage shares, as columns: reads, overlaps, graphs and walks."""
