"""Cleaning for mixed populations, whose members differ by whole insertions and deletions."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.core.steps import record, warn
from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.native.jit import Array

_ONE_COPY = 1.4  # times the single-copy depth; more may be a repeat, whose copies take different branches
_LONGEST_IN_READS, _USUAL_READ_LENGTH = 3, 500
_WORTH_TELLING = 0.1  # of the site's depth


@attrs.frozen
class MajorAllele:
    """`LocalDepth`, and then the deepest branch wherever single-copy sequence forks and joins again.

    Unlike `LocalDepth`, it does not ask that the branches be of like length.
    """

    def simplify(self, graph: Graph) -> Graph:
        before, shares = len(graph), np.zeros(0)
        graph = clean(graph)
        while (minor := _minor_shares(graph)).any():
            shares = np.append(shares, minor[minor > 0])
            graph = clean(keep_segments(graph, minor == 0))
        record(segments_before=before, segments=len(graph), minor_alleles=len(shares))
        if common := np.count_nonzero(shares >= _WORTH_TELLING):
            warn(
                f"The sample looks mixed: up to {shares.max():.0%} of the reads carry an insertion, a "
                f"deletion or another sequence (alleles: {common}). The contigs follow the majority."
            )
        return graph


def _minor_shares(graph: Graph) -> Array:
    """For each segment that is a minor allele, its share of the site's depth; 0 for the others."""
    shares, links = np.zeros(len(graph)), graph.links
    branches = np.flatnonzero((graph.degrees.reshape(-1, 2) == 1).all(axis=1))
    if len(branches) < 2:
        return shares
    flanks = np.sort(links.targets[links.first[:-1].reshape(-1, 2)[branches]], axis=1)
    _, sites = np.unique(flanks, axis=0, return_inverse=True)
    sites, depths = sites.ravel(), graph.depths[branches]
    order = np.lexsort((-depths, sites))
    outdone = np.zeros(len(branches), bool)
    outdone[order[1:]] = np.diff(sites[order]) == 0
    totals = np.bincount(sites, depths)[sites]
    flank_depths = graph.depths[flanks >> 1].max(axis=1)
    minor = outdone & (flank_depths < _ONE_COPY * single_copy_depths(graph)[branches])
    minor &= graph.own_lengths[branches] <= _LONGEST_IN_READS * (graph.read_length or _USUAL_READ_LENGTH)
    shares[branches[minor]] = depths[minor] / totals[minor]
    return shares
