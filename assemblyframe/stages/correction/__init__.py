"""Mending sequencing errors in reads."""
