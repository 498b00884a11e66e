"""Trusted k-mers without counting (LightAssembler, El-Metwally and others 2016)."""
