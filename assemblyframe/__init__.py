"""Genome assembly from short and Sanger reads."""
