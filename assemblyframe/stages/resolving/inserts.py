"""A library's insert sizes."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.native.jit import Array

MAX_INSERT = 1 << 13
_FEWEST_PAIRS, _PLENTY_OF_PAIRS = 20, 1000
_SPREADS_TO_THE_TAIL = 9  # beyond this, a pair is a chimera
_TAIL_WEIGHT = 1e-4


@attrs.frozen(eq=False)
class InsertSizes:
    histogram: Array
    median: int
    weights: Array  # each size's likelihood, 1 at the commonest; empty where too few pairs were seen

    @classmethod
    def of(cls, in_long_segments: Array, in_short_segments: Array) -> InsertSizes:
        counts = in_long_segments + in_short_segments * (in_long_segments.sum() < _PLENTY_OF_PAIRS)
        cumulative = np.cumsum(counts)
        if cumulative[-1] < _FEWEST_PAIRS:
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
