"""Correcting contigs with the reads that lie on them."""
