"""What is known of a paired library: its insert sizes and its orientation."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from assemblyframe.native.jit import Array

FEWEST_PAIRS = 20  # for an estimate
SHORTEST_JUMP = 1000  # no sequencer clusters longer fragments well, so such pairs come from circularised DNA
_SPREADS_TO_THE_TAIL = 9  # beyond this, a pair is a chimera
_TAIL_WEIGHT = 1e-4  # keeps one stray pair from ruling a branch out


@attrs.frozen(eq=False)
class InsertSizes:
    histogram: Array
    median: int
    weights: Array  # each size's likelihood, 1 at the commonest; empty where too few pairs were seen

    @classmethod
    def of(cls, counts: Array) -> InsertSizes:
        """From the number of pairs of each size."""
        cumulative = np.cumsum(counts)
        if counts.sum() < FEWEST_PAIRS:
            return cls(counts[:0], 0, np.zeros(0))
        low, median, high = np.searchsorted(cumulative, cumulative[-1] * np.array([0.16, 0.5, 0.84])).tolist()
        spread = max(2, high - median, median - low)
        counts = counts[: median + _SPREADS_TO_THE_TAIL * spread]
        cumulative = cumulative[: len(counts)]
        # The tail runs on a little past the longest pairs that were seen.
        reach = min(len(counts), int(np.searchsorted(cumulative, 0.9998 * cumulative[-1])) + spread)
        smooth = _smoothed(counts, max(1, spread // 4))[:reach]
        return cls(counts[:reach], median, np.maximum(smooth / smooth.max(), _TAIL_WEIGHT))

    def quantile(self, share: float) -> int:
        cumulative = np.cumsum(self.histogram)
        return int(np.searchsorted(cumulative, share * cumulative[-1]))

    @property
    def spread(self) -> float:
        """The standard deviation, were the sizes normal."""
        return max(1.0, (self.quantile(0.84) - self.quantile(0.16)) / 2)


def _smoothed(counts: Array, width: int) -> Array:
    """`np.convolve` would start the threads of BLAS, whatever the settings allow."""
    bell = np.exp(-0.5 * (np.arange(-3 * width, 3 * width + 1) / width) ** 2)
    windows = sliding_window_view(np.pad(counts.astype(np.float64), 3 * width), len(bell))
    smooth: Array = np.einsum("ij,j->i", windows, bell)
    return smooth


@attrs.frozen(eq=False)
class PairedLibrary:
    """One without sizes makes no join by its pairs."""

    sizes: InsertSizes = attrs.Factory(lambda: InsertSizes.of(np.zeros(0, np.int64)))
    outward: bool = False
    in_doubt: bool = False  # it has no sizes since most of its pairs contradict those that were measured

    @property
    def reach(self) -> int:
        """The longest fragment."""
        return len(self.sizes.weights)

    @property
    def jumps(self) -> bool:
        """Whether it holds mate pairs."""
        return self.outward or self.sizes.median > 2 * SHORTEST_JUMP
