"""Resolving by long reads alone."""
