"""Kernels that lay reads on contigs and count where they disagree."""
