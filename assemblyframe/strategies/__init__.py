"""The methods that a stage can use."""
