"""Summaries, pictures and the report."""
