"""Cutting from reads what is not genome."""
