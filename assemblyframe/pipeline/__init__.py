"""Whole jobs: the pipeline builder, recipes, results, batches and clusters."""
