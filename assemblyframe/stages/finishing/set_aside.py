"""Tells which contigs are likely contaminants, and are listed apart."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components
from assemblyframe.coverage.depths import lone_reads, weighted_median
from assemblyframe.native.jit import Array

# All three must hold, so that a plasmid of low copy number or a badly covered stretch stays a contig.
_LOW_SHARE = 0.15  # of the genome's coverage
_LOW_COVERAGE = 7.0  # above it, a contaminant assembles well enough to be worth seeing
_SHORT = 5000
_LEAST_CIRCLE_DEPTH = 2.0  # a thinner circle is a long read of junk that matches itself


def set_aside_segments(graph: Graph) -> Array:
    """Marks short, unconnected pieces of far lower coverage than the genome's, and lone reads.

    A community has no one genome, and its rare members are what is wanted.
    """
    if not len(graph) or graph.composition.kind == "community":
        return np.zeros(len(graph), bool)
    main_depth = weighted_median(graph.depths, graph.depths * graph.lengths * ~graph.connectors)
    scraps = (graph.depths < min(_LOW_COVERAGE, _LOW_SHARE * main_depth)) & (graph.lengths < _SHORT)
    component = components(graph)
    is_circle = graph.circular & (graph.depths >= _LEAST_CIRCLE_DEPTH)
    low: Array = ~np.isin(component, component[~scraps | is_circle])
    lone = lone_reads(graph)
    return low if (low | lone).all() else low | lone
