"""Closes the gaps that low coverage leaves, by local assembly from each dead end."""
