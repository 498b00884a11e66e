"""Trims the last bases of a dead end where the reads go on in another way."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.mapping.contigs.placing import Placer, linked_ends
from assemblyframe.native.jit import Array

_MAX_TRIM = 100
_ZONE_STEP = 25
_FEWEST_READS = 2
_CLEAR = 5  # bases that a read must align, or fail to, past a point


@attrs.frozen(eq=False)
class DeadEnds:
    """Arrays of [contig, start | end]."""

    positions: Array
    reaches: Array  # the most that may go; 0 at an end with a link

    @classmethod
    def of(cls, placer: Placer) -> DeadEnds:
        reach = np.minimum(placer.lengths // 4, _MAX_TRIM)
        positions = np.column_stack([placer.starts, placer.starts + placer.lengths])
        return cls(positions, reach[:, None] * ~linked_ends(placer.graph)[placer.segments])

    def zones(self) -> list[Array]:
        """Positions, one of which each read near a dead end covers."""
        inward = np.array([1, -1])
        return [(self.positions + inward * at)[self.reaches > at] for at in range(0, _MAX_TRIM, _ZONE_STEP)]

    def fits_near(self, fits: Array) -> Array:
        near = (self._distances(fits) < self.reaches[fits["vertex"] >> 1]).any(axis=1)
        kept: Array = fits[near & (fits["copies"] == 1)]
        return kept

    def trims(self, fits: Array) -> Array:
        """The bases to cut: up to a point at which over twice as many reads break off as go across."""
        contigs, distances = fits["vertex"].astype(np.int64) >> 1, self._distances(fits)
        near = distances < self.reaches[contigs]
        unaligned = np.column_stack([fits["head"], fits["length"] - fits["tail"]])
        points = (2 * contigs[:, None] + np.arange(2)) * _MAX_TRIM + distances
        breaks, against = np.unique(points[near & (unaligned >= _CLEAR)], return_counts=True)
        ends, lengths = np.divmod(breaks, _MAX_TRIM)
        reached = np.sort(points[near])
        beyond = np.searchsorted(reached, ends * _MAX_TRIM + (lengths - _CLEAR).clip(0), "right")
        across = beyond - np.searchsorted(reached, ends * _MAX_TRIM)
        cut = (against >= _FEWEST_READS) & (against > 2 * across)
        trims = np.zeros(self.positions.size, np.int64)
        np.maximum.at(trims, ends[cut], lengths[cut])
        return trims.reshape(-1, 2)

    def _distances(self, fits: Array) -> Array:
        edges = np.column_stack([fits["start"], fits["stop"]])
        distances: Array = np.abs(edges - self.positions[fits["vertex"] >> 1])
        return distances
