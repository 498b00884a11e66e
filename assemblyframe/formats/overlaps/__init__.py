"""Readers of overlap and string graphs."""
