"""Cleaning for mixed populations, whose members differ by whole insertions and deletions."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.core.steps import record, warn
from assemblyframe.coverage.bubbles import Bubbles
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.native.jit import Array

_LONGEST_IN_READS = 3  # a longer branch is more likely the stretch between two copies of a repeat
_USUAL_READ_LENGTH = 500  # of Sanger reads, for a graph that does not say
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
    shares, bubbles = np.zeros(len(graph)), Bubbles.of(graph)
    unique = likely_unique(graph.depths[bubbles.flanks].max(axis=1), single_copy_depths(graph)[bubbles.minor])
    short = graph.own_lengths[bubbles.minor] <= _LONGEST_IN_READS * (graph.read_length or _USUAL_READ_LENGTH)
    bubbles = bubbles.chosen(unique & short & (bubbles.total > 0))
    shares[bubbles.minor] = graph.depths[bubbles.minor] / bubbles.total
    return shares
