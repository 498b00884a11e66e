"""Correcting sequencing errors in reads."""
