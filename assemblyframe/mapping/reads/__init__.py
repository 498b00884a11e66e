"""Alignment of reads to one another."""
