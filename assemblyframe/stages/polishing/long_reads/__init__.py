"""Polishing by Nanopore and PacBio reads."""
