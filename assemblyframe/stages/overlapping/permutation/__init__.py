"""Overlaps by sorted lists of permuted reads (Lederman 2012)."""
