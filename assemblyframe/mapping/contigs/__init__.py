"""Gapped alignment of reads to finished contigs."""
