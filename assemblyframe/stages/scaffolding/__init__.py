"""Joins contigs by long reads, mate pairs and ordinary pairs."""
