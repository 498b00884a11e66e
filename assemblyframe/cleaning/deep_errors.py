"""A k-mer cut-off that holds only beside a very deep molecule.

At thousands of reads a base, every error recurs, and errors link to one another in a mesh without tips or
simple bubbles. One cut-off for the whole sample would clear it, and every low-coverage genome with it.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.coverage.depths import median_read_depth, single_copy_depths
from assemblyframe.native.jit import Array

_ERROR_SHARE = 0.005  # of the deep molecule; well under any variant that could be told from errors
_LUCKY_ERROR_SHARE = 0.01  # among thousands of sites, a few errors come twice as often by chance
_UNDER_A_COPY = 0.65  # of the depth of one copy, whose own bases seldom fall so low
_FAR_UNDER_A_COPY = 0.3  # at most; see `_under_a_haplotype`
_UNLUCKY_SPREADS = 3  # of a haplotype's count; fewer would remove true bases among a large genome's repeats
_LUCKY_SPREADS = 4  # of a count; few of thousands of errors go further
_MESH_LINKS = 8  # enough for a k-mer with several errors; further on, a segment is another genome's


def likely_errors(graph: Graph, rival_depths: Array, single: Array) -> Array:
    """Marks the branches that are too deep to go at once, but likelier a rival's errors than a copy."""
    marks: Array = (graph.depths < _LUCKY_ERROR_SHARE * rival_depths) & (
        graph.depths < _UNDER_A_COPY * single
    )
    if marks.any():
        marks &= graph.depths < _LUCKY_ERROR_SHARE * median_read_depth(graph)
    return marks


def without_deep_errors(graph: Graph) -> Graph:
    """Remove the short segments that are a few links from one far deeper, and that its errors explain.

    A segment that is deeper than the median read's may be a repeat family, and no plasmid. So that it takes
    no copy's own bases away, it only removes what is far too shallow for a copy.
    """
    if not graph.k or not len(graph) or graph.depths.min() >= _deepest_error(graph, graph.depths.max()):
        return graph
    suspect = (graph.own_lengths <= 2 * graph.k) & (graph.depths < _deepest_error(graph, graph.depths.max()))
    deepest, inward = graph.depths.copy(), suspect[graph.links.targets >> 1]
    sources, targets = graph.links.sources[inward] >> 1, graph.links.targets[inward] >> 1
    for _ in range(_MESH_LINKS):
        np.maximum.at(deepest, targets, deepest[sources])
    suspect &= graph.depths < _deepest_error(graph, deepest)
    if not suspect.any():
        return graph
    typical, single = median_read_depth(graph), single_copy_depths(graph)
    errors = graph.depths < np.maximum(_ERROR_SHARE * typical, _under_a_haplotype(graph, single))
    errors |= graph.depths < np.minimum(_deepest_error(graph, typical), _UNDER_A_COPY * single)
    return keep_segments(graph, ~(suspect & errors))


def _deepest_error(graph: Graph, depths: Array | float) -> Array:
    """What the luckiest of a molecule's errors reach; 0 where errors seldom recur, and make no mesh."""
    one_read = 1 / graph.kmer_coverage(1.0)
    reads = _ERROR_SHARE * depths / one_read
    deepest: Array = np.where(reads >= 1, reads + _LUCKY_SPREADS * np.sqrt(reads), 0.0) * one_read
    return deepest


def _under_a_haplotype(graph: Graph, single: Array) -> Array:
    """The depth that half of one copy seldom falls to by chance."""
    one_read = 1 / graph.kmer_coverage(1.0)
    reads = single / 2 / one_read
    depths: Array = np.minimum(
        (reads - _UNLUCKY_SPREADS * np.sqrt(reads)) * one_read, _FAR_UNDER_A_COPY * single
    )
    return depths
