"""Trims the last bases of a dead end where the reads go on in another way."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.alignments import CLEAR_OF_END, MAX_TRIM

_FEWEST_READS = 2  # one may be a chimera
_MOLECULE_END, _ONE_FRAGMENT = 20, 2  # reads that stop at one base, and that go on; duplicates pile up less


def trimmable(layout: ContigPositions) -> Array:
    """For each [contig, start | end], the most bases that may go: none at an end with a link."""
    most: Array = np.minimum(layout.lengths // 4, MAX_TRIM)[:, None] * ~layout.linked
    return np.ascontiguousarray(most)


def trims(layout: ContigPositions, near_ends: Array) -> Array:
    """The bases to cut: up to a point at which over twice as many reads break off as go across.

    Where a molecule ends, its reads just stop, and a lone fragment that goes on is a chimera.
    """
    breaks, rows, stopping = np.unique(near_ends >> 1, return_inverse=True, return_counts=True)
    against, before = np.bincount(rows, near_ends & 1), offsets_of(stopping)
    ends, lengths = np.divmod(breaks, MAX_TRIM)
    beyond = np.searchsorted(breaks, ends * MAX_TRIM + (lengths - CLEAR_OF_END).clip(0), "right")
    across = before[beyond] - before[np.searchsorted(breaks, ends * MAX_TRIM)]
    cut = (against >= _FEWEST_READS) & (against > 2 * across)
    cut |= (stopping >= _MOLECULE_END) & (across <= _ONE_FRAGMENT)
    longest = np.zeros(2 * len(layout.segments), np.int64)
    np.maximum.at(longest, ends[cut], lengths[cut])
    return longest.reshape(-1, 2)
