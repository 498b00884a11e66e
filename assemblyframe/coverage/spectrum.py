"""What the k-mer spectrum says of the reads. `spectrum[c]` is the number of k-mers seen c times."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array

SPECTRUM_BINS = 1 << 14
_LOWEST_CUTOFF = 2
# Cleaning removes this many wrong k-mers, or this share of the right ones, in less time than counting took.
_WRONG_KMERS_ALLOWED = 300_000
_WRONG_SHARE_ALLOWED = 0.25
# Wrong k-mers fall off at least as fast as this power of their count; those of low-coverage genomes do not.
_ERROR_DECAY = 2.0
_RECURRING_SHARE = 0.02  # of the depth; a tenth of it is the usual rate of one miscall


def valley(spectrum: Array) -> int:
    """The count at which wrong k-mers give way to the genomes'; the lowest cut-off where none shows."""
    return _end_of_errors(spectrum) if has_low_members(spectrum) else _first_dip(spectrum)


def _first_dip(spectrum: Array) -> int:
    edges = np.unique(np.geomspace(1, len(spectrum) - 1, 80).astype(np.int64))
    heights = np.add.reduceat(spectrum[:-1], edges[:-1]) / np.diff(edges)
    rising = np.flatnonzero((np.diff(heights) > 0) & (edges[:-2] >= _past_recurring_errors(spectrum)))
    return max(_LOWEST_CUTOFF, int(edges[rising[0]])) if len(rising) else _LOWEST_CUTOFF


def _past_recurring_errors(spectrum: Array) -> int:
    """A count past the peak that errors make at great depth, if most reads lie in a deeper peak."""
    mass = np.cumsum(spectrum * np.arange(len(spectrum)))
    middle = int(np.searchsorted(mass, mass[-1] / 2))
    peaked = spectrum[middle // 2 : 2 * middle].sum() > spectrum[middle // 8 : middle // 2].sum()
    return int(_RECURRING_SHARE * middle) if peaked else 0


def has_low_members(spectrum: Array) -> bool:
    """Whether the repeated k-mers before the first dip outweigh those past it, as no errors of theirs can."""
    mass, dip = spectrum * np.arange(len(spectrum)), _first_dip(spectrum)
    return bool(mass[_LOWEST_CUTOFF:dip].sum() > mass[dip:].sum())


def _end_of_errors(spectrum: Array) -> int:
    """The first count from which the spectrum no longer falls as steeply as errors make it."""
    counts = np.arange(_LOWEST_CUTOFF, len(spectrum) - 1)
    steep = spectrum[counts + 1] < spectrum[counts] * (counts / (counts + 1)) ** _ERROR_DECAY
    return int(counts[steep.argmin()])


def kmer_depth(spectrum: Array) -> int:
    """The median count of the k-mers past the valley."""
    first = valley(spectrum)
    cumulative = np.cumsum(spectrum[first:])
    return first + int(np.searchsorted(cumulative, cumulative[-1] / 2))


def genome_size(spectrum: Array) -> int:
    """The k-mers past the valley, each counted once for every copy that its count stands for."""
    counts = np.arange(valley(spectrum), len(spectrum))
    if has_low_members(spectrum):  # a count then tells of abundance, and not of copies
        return int(spectrum[counts].sum())
    return int(spectrum[counts] @ counts / kmer_depth(spectrum))


def choose_cutoff(spectrum: Array) -> int:
    """The lowest cut-off that keeps the graph small.

    Cleaning tells errors from low coverage better than any one figure can, so the cut-off only saves time.
    It passes only counts at which errors prevail, so a deep molecule cannot raise it over the others, and it
    never passes a tenth of the depth.
    """
    first = min(valley(spectrum), _end_of_errors(spectrum))
    allowed = max(_WRONG_KMERS_ALLOWED, _WRONG_SHARE_ALLOWED * spectrum[first:].sum())
    wrong_from = np.cumsum(spectrum[:first][::-1])[::-1]
    return max(_LOWEST_CUTOFF, min(int(np.count_nonzero(wrong_from > allowed)), kmer_depth(spectrum) // 10))
