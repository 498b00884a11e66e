"""Holds contigs against their reads, or against a reference."""
