"""Graphs as GFA: versions 1.0 to 1.2 and 2 are read, and strict 1.0 and 2 are written."""
