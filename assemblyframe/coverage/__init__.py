"""What a depth means: for a segment, and for the whole sample."""
