"""Estimates a library's orientation and insert sizes, from the pairs that lie on one single-copy segment."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.libraries import FEWEST_PAIRS, PairedLibrary
from assemblyframe.core.libraries import SHORTEST_JUMP as SHORTEST_JUMP
from assemblyframe.core.libraries import InsertSizes as InsertSizes
from assemblyframe.core.paths import Paths
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.native.jit import Array, kernel

LONGEST_INSERT = 1 << 15
# Short segments hide most jumps but few of the inward pairs among them, while chimeras stay under 1 in 50.
JUMPING_SHARE = 0.1
_MOST_SCALING = 20  # for the sizes that few places can hold; more would blow up single chimeras
_CONFIRMED_SHARE = 0.15  # of the pairs that the estimate puts on one segment; uneven depth never hides more
_APART = 0


def measuring_lengths(graph: Graph) -> Array:
    """The length of each single-copy segment, and 0 for a repeat, where mates may lie in different copies."""
    lengths: Array = graph.lengths * likely_unique(graph.depths, np.maximum(single_copy_depths(graph), 1e-9))
    return lengths


def insert_sizes(paths: Paths, read_lengths: Array, lengths: Array) -> Array:
    """For each pair with a read on a measuring segment: its size, negative if outward, or 0 if not on one."""
    sizes = np.empty(len(read_lengths) // 2, np.int32)
    return sizes[: _list_sizes(paths, read_lengths, lengths, sizes)]


@kernel
def _list_sizes(paths: Paths, read_lengths: Array, lengths: Array, sizes: Array) -> int:
    count = 0
    for read in range(0, len(read_lengths) - 1, 2):
        one, other, stop = paths.first[read], paths.first[read + 1], paths.first[read + 2]
        if one == other or other == stop:
            continue
        length = lengths[paths.vertices[one] >> 1]
        if length == 0 and lengths[paths.vertices[other] >> 1] == 0:
            continue
        size = _APART
        if paths.vertices[one] == paths.vertices[other] ^ 1:
            size = length - paths.shifts[one] - paths.shifts[other]
            if size <= 0:
                size -= read_lengths[read] + read_lengths[read + 1]
                # On a small circle, an inward pair across the origin seems to face outward.
                if -size > length - SHORTEST_JUMP:
                    continue
        sizes[count] = size if abs(size) < LONGEST_INSERT else _APART
        count += 1
    return count


@attrs.frozen(eq=False)
class SizeCounts:
    """A tally of `insert_sizes`."""

    counts: Array = attrs.Factory(lambda: np.zeros(2 * LONGEST_INSERT, np.int64))

    def add(self, sizes: Array) -> None:
        np.add.at(self.counts, sizes + LONGEST_INSERT, 1)

    def library(self, graph: Graph, lengths: Array) -> PairedLibrary:
        """`lengths` are the graph's `measuring_lengths`."""
        inward, outward = self.counts[LONGEST_INSERT:].copy(), self.counts[LONGEST_INSERT:0:-1].copy()
        inward[_APART] = 0
        outward[: SHORTEST_JUMP // 2] = 0  # mates that run past each other's start
        together = int(inward.sum() + outward.sum())
        many = max(FEWEST_PAIRS, JUMPING_SHARE * together)
        faces_outward = bool(outward.sum() >= many)
        if inward[2 * SHORTEST_JUMP :].sum() >= many:
            inward[:SHORTEST_JUMP] = 0  # mate pairs that a tool has turned inward, among ordinary ones
        seen = outward if faces_outward else inward
        if seen.sum() < FEWEST_PAIRS:
            return PairedLibrary()
        fitting = _fitting_shares(graph.depths, lengths)
        sizes = InsertSizes.of(np.round(seen / np.maximum(fitting, 1 / _MOST_SCALING)).astype(np.int64))
        # Mate pairs that are longer than the segments lie on one only by error, and give any size.
        expected = np.average(fitting[: len(sizes.histogram)], weights=sizes.histogram) * self.counts.sum()
        if together < _CONFIRMED_SHARE * expected:
            return PairedLibrary(in_doubt=True)
        return PairedLibrary(sizes, faces_outward)


def _fitting_shares(depths: Array, lengths: Array) -> Array:
    """For each size, the share of the fragments that start on a segment and end on it too."""
    weights = np.maximum(depths, 1e-9)
    by_length = np.bincount(np.minimum(lengths, LONGEST_INSERT), weights, LONGEST_INSERT + 1)
    longer = np.cumsum(by_length[::-1])[::-1]
    places = (weights * lengths).sum() - np.cumsum(longer[1:])
    shares: Array = places.clip(0) / places[0]
    return shares
