"""Column types, errors and run settings that every stage shares."""
