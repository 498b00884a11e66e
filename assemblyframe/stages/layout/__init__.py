"""From a string graph to a graph of unitigs."""
