"""Approximate overlaps by the pigeonhole principle (Haj Rachid 2017)."""
