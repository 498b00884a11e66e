"""Ways to find the solid k-mers of a read set."""
