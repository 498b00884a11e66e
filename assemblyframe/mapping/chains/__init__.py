"""Compares long reads with one another and with contigs, by chains of seeds."""
