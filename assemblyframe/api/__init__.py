"""The objects that users hold, the pipeline and the recipes."""
