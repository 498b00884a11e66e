"""A folder for each stage. No stage imports another."""
