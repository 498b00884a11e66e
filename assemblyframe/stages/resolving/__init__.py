"""Ways to carry contigs through repeats and gaps."""
