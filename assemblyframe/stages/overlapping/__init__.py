"""Ways to find the overlaps between reads."""
