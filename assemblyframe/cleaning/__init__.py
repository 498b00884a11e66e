"""Graph cleaning, for every stage that makes or edits a graph."""
