"""The seam between the framework and a strategy: what a strategy returns is checked here, and made whole."""
