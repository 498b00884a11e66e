"""Depth along the contigs, which is kept for the first position of each bin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array, i64, kernel

_EDGE = 75  # depth falls off towards a contig's ends, so MetaBAT's own table leaves this many bases out


class Bins(NamedTuple):
    contigs: Array  # of each bin
    copied: Array  # the bins in the copy of a circle's start
    originals: Array  # and those that they copy

    @classmethod
    def of(cls, layout: ContigPositions) -> Bins:
        counts = np.diff(layout.starts, append=layout.size) >> BIN_SHIFT
        contigs = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        on_circles = np.flatnonzero((layout.periods > 0)[contigs])
        starts, periods = layout.starts[contigs[on_circles]], layout.periods[contigs[on_circles]]
        originals = (starts + (on_circles * BIN - starts) % periods) >> BIN_SHIFT
        return cls(contigs, on_circles[originals != on_circles], originals[originals != on_circles])

    def folded(self, depths: Array) -> Array:
        """Give a bin and its copies the sum of their depths, in place."""
        np.add.at(depths, self.originals, depths[self.copied])
        depths[self.copied] = depths[self.originals]
        return depths


def depth_figures(layout: ContigPositions, depths: Array) -> tuple[Array, Array]:
    """The mean and the variance of each contig's depth, from that of each bin."""
    edges = _EDGE * ((layout.lengths > 3 * _EDGE) & (layout.periods == 0))
    firsts, stops = (layout.starts + ends + BIN - 1 >> BIN_SHIFT for ends in (edges, layout.lengths - edges))
    sums, squares = np.zeros((2, len(firsts)), np.int64)
    _add_up(depths, firsts, stops, sums, squares)
    counts = np.maximum(stops - firsts, 1)
    means = sums / counts
    return means, (squares / counts - means**2).clip(0)


@kernel
def _add_up(depths: Array, firsts: Array, stops: Array, sums: Array, squares: Array) -> None:
    for contig in range(len(firsts)):
        for depth in depths[firsts[contig] : stops[contig]]:
            sums[contig] += depth
            squares[contig] += i64(depth) * depth
