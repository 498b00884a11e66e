"""Overlaps by hashing, longest first (Mounsef and others)."""
