"""A library's insert sizes, and whether it holds mate pairs."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.reads import Library, Reads
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed

MAX_INSERT = 1 << 13
_FEWEST_PAIRS, _PLENTY_OF_PAIRS = 20, 1000
_SPREADS_TO_THE_TAIL = 9  # beyond this, a pair is a chimera
_TAIL_WEIGHT = 1e-4  # keeps one stray pair from ruling a branch out
_SAMPLED_RUNS, _PAIRS_PER_RUN = 16, 256  # runs, since spilled reads are costly to touch all over
SHORTEST_JUMP = 1000  # no sequencer clusters longer fragments well, so such pairs come from circularised DNA
# Short segments hide most jumps but few of the inward pairs among them, while chimeras stay under 1 in 50.
JUMPING_SHARE = 0.1


@attrs.frozen(eq=False)
class InsertSizes:
    histogram: Array
    median: int
    weights: Array  # each size's likelihood, 1 at the commonest; empty where too few pairs were seen

    @classmethod
    def of(cls, in_long_segments: Array, in_short_segments: Array | int = 0) -> InsertSizes:
        """From counts by size. Short segments favour short inserts, so they count only for want of others."""
        counts = in_long_segments + in_short_segments * (in_long_segments.sum() < _PLENTY_OF_PAIRS)
        cumulative = np.cumsum(counts)
        if counts.sum() < _FEWEST_PAIRS:
            return cls(counts[:0], 0, np.zeros(0))
        low, median, high = np.searchsorted(cumulative, cumulative[-1] * np.array([0.16, 0.5, 0.84])).tolist()
        spread = max(2, high - median, median - low)
        counts = counts[: median + _SPREADS_TO_THE_TAIL * spread]
        cumulative = cumulative[: len(counts)]
        # The tail runs on a little past the longest pairs that were seen.
        reach = min(len(counts), int(np.searchsorted(cumulative, 0.9998 * cumulative[-1])) + spread)
        width = max(1, spread // 4)
        bell = np.exp(-0.5 * (np.arange(-3 * width, 3 * width + 1) / width) ** 2)
        smooth = np.convolve(counts, bell)[3 * width :][:reach]
        return cls(counts[:reach], median, np.maximum(smooth / smooth.max(), _TAIL_WEIGHT))

    def quantile(self, share: float) -> int:
        cumulative = np.cumsum(self.histogram)
        return int(np.searchsorted(cumulative, share * cumulative[-1]))

    @property
    def spread(self) -> float:
        """The standard deviation, were the sizes normal."""
        return max(1.0, (self.quantile(0.84) - self.quantile(0.16)) / 2)


class Mates(NamedTuple):
    """Pairs of which both reads are placed, as arrays of [pair, mate]."""

    vertices: Array
    starts: Array  # where the read's first base lies on its vertex
    lengths: Array

    @classmethod
    def of(cls, threader: Threader, reads: Packed, first: int, stop: int) -> Mates:
        paths = threader.thread(reads, first, stop)
        placed = np.repeat((np.diff(paths.first) > 0).reshape(-1, 2).all(axis=1), 2)
        heads = paths.first[:-1][placed]
        columns = paths.vertices[heads], paths.shifts[heads], reads.lengths[first:stop][placed]
        return cls(*(column.reshape(-1, 2) for column in columns))

    def where(self, chosen: Array) -> Mates:
        return Mates(*(column[chosen] for column in self))

    def turned(self, segment_lengths: Array) -> Mates:
        """The reverse complements, so that outward pairs face inward."""
        starts = segment_lengths[self.vertices >> 1] - self.starts - self.lengths
        return Mates(self.vertices ^ 1, starts.astype(np.int32), self.lengths)

    def sizes(self, segment_lengths: Array) -> Array:
        """The insert size of each pair that faces inward on one segment; 0 for the others."""
        sizes = segment_lengths[self.vertices[:, 0] >> 1] - self.starts.sum(axis=1)
        return np.where(self.vertices[:, 0] == self.vertices[:, 1] ^ 1, sizes.clip(0), 0)


def is_jumping(threader: Threader, reads: Reads, library: Library) -> bool:
    """Whether a library holds mate pairs, by a sample: many of its pairs lie kilobases apart."""
    lengths, near, far = threader.seeds.sequences.lengths, 0, 0
    stride = 2 * max(_PAIRS_PER_RUN, (library.stop - library.first) // (2 * _SAMPLED_RUNS))
    for first in range(library.first, library.stop if library.paired else 0, stride):
        mates = Mates.of(threader, reads.packed, first, min(first + 2 * _PAIRS_PER_RUN, library.stop))
        inward, outward = mates.sizes(lengths), mates.turned(lengths).sizes(lengths)
        # On a small circle, an ordinary pair across the origin seems to face outward.
        wrapped = outward > lengths[mates.vertices[:, 0] >> 1] - SHORTEST_JUMP
        far += int(((inward > 2 * SHORTEST_JUMP) | (outward > SHORTEST_JUMP) & ~wrapped).sum())
        near += int(((inward > 0) & (inward <= 2 * SHORTEST_JUMP)).sum())
    return far >= max(_FEWEST_PAIRS, JUMPING_SHARE * (near + far))
