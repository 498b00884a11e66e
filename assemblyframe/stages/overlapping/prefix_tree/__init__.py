"""Approximate overlaps by a compact prefix tree (Haj Rachid 2017)."""
