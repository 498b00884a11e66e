"""Which segments are single-copy, and which of those are anchors: sure enough for a join to start from."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import spans_of
from assemblyframe.coverage.copies import Coverage, likely_present, likely_unique, surely_repeated
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.native.jit import Array

_SHORTEST_ANCHOR = 100  # k-mers; a shorter segment's depth is too noisy to prove it single-copy
LONG_ANCHOR = 1000  # a deep segment this long, without a fork and in a deep contig, is likely a plasmid's
_OTHER_MOLECULE = 4  # times the depth, or a part of it: further than any bias takes one molecule
_PAST_INSERTION_SEQUENCES = 1500  # and long enough for a precise depth


@attrs.frozen(eq=False)
class SingleCopy:
    """Each answer is a mark for each segment."""

    graph: Graph
    coverage: Coverage

    @classmethod
    def of(cls, graph: Graph) -> SingleCopy:
        return cls(graph, Coverage.of(graph))

    @functools.cached_property
    def by_depth(self) -> Array:
        return likely_unique(self.graph.depths, self.coverage.single)

    @functools.cached_property
    def by_depth_and_links(self) -> Array:
        """Less the segments whose neighbours prove a second copy."""
        marks: Array = self.by_depth & (self.coverage.fewest_copies == 1)
        return marks

    @functools.cached_property
    def _plain(self) -> Array:
        marks: Array = ~self.coverage.branching & (self.graph.own_lengths >= _SHORTEST_ANCHOR)
        return marks

    @functools.cached_property
    def _long_and_plain(self) -> Array:
        marks: Array = self._plain & (self.graph.own_lengths >= LONG_ANCHOR)
        return marks

    def of_other_molecules(self, segments: Sequence[int], anchors: tuple[int, int]) -> Array:
        """Marks the segments that are too shallow to lie between two anchors, or a plasmid's own."""
        rows = np.array(segments, np.int64)
        depths, beside = self.graph.depths[rows], self.graph.depths[list(anchors)]
        shallow = self._plain[rows] & (_OTHER_MOLECULE * depths < beside.min())
        deep = self._long_and_plain[rows] & (depths > _OTHER_MOLECULE * beside.max())
        marks: Array = shallow | deep
        return marks

    @functools.cached_property
    def typical_depth(self) -> float:
        return weighted_median(self.graph.depths, self.graph.own_lengths)

    def strands_a_flank(self, own: Array, circle: Array) -> bool:
        """Whether real sequence outside a circle leads only into its `own` segments, as at a tandem."""
        graph, links = self.graph, self.graph.links
        if graph.composition.has_alleles:  # an allele leads nowhere else either
            return False
        flanks = links.targets[spans_of(links.first[2 * own], links.first[2 * own + 2])]
        flanks = flanks[~np.isin(flanks >> 1, circle)]
        segments, bounds = flanks >> 1, graph.sequences.offsets
        only_link = links.first[(flanks ^ 1) + 1] - links.first[flanks ^ 1] == 1
        past_errors = bounds[segments + 1] - bounds[segments] > 3 * (graph.k or graph.read_length)
        # An array that has lost its other flank is its component's measure of one copy.
        single = np.minimum(self.coverage.single[segments], self.typical_depth)
        return bool((only_link & past_errors & likely_present(graph.depths[segments], single)).any())

    def by_length(self, reach: int) -> Array:
        """Unbranched, and longer than any fragment: one copy of its own replicon, at whatever depth."""
        long = self.graph.own_lengths >= max(_PAST_INSERTION_SEQUENCES, reach)
        marks: Array = long & ~self.coverage.branching & ~self.coverage.allelic
        return marks

    def anchors(self, reach: int) -> Array:
        """Before there are contigs. No fragment spans a longer segment, so a walk stops at any of those."""
        own = self.graph.own_lengths
        plain = (self.by_depth | self.by_length(reach)) & ~self.coverage.branching & (own >= _SHORTEST_ANCHOR)
        # Walks may take either allele, so they can only be sure to meet where the haplotypes agree.
        marks: Array = ((own >= reach) | plain) & ~self.coverage.allelic | self.graph.circular
        return marks

    def anchors_in_contigs(self, visits: Array, contig_depths: Array) -> tuple[Array, Array]:
        """From how often the contigs pass each segment, and how deep the contig is that does.

        Also gives the other long segments that they pass once. Most are repeats, but some are a plasmid's.
        """
        own, once = self.graph.own_lengths, (visits == 1) & ~self.coverage.allelic
        long = once & (own >= LONG_ANCHOR)
        like_its_contig = ~self.coverage.branching & ~surely_repeated(self.graph.depths, contig_depths)
        anchors = (once & self.by_depth_and_links & (own >= _SHORTEST_ANCHOR)) | (long & like_its_contig)
        return anchors, np.logical_and(long, ~anchors)
