"""Overlaps of long reads, from chains of seeds."""
