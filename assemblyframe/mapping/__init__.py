"""Where reads lie: on a graph, on contigs, and on one another."""
