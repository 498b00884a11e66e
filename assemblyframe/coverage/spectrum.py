"""What the k-mer spectrum says of the reads. `spectrum[c]` is the number of k-mers seen c times."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array

SPECTRUM_BINS = 1 << 14
_LOWEST_CUTOFF = 2
_WRONG_KMERS_ALLOWED = 300_000
_WRONG_SHARE_ALLOWED = 0.25


def valley(spectrum: Array) -> int:
    """The count at which wrong k-mers give way to the genome's; the lowest cut-off where none shows."""
    edges = np.unique(np.geomspace(1, len(spectrum) - 1, 80).astype(np.int64))
    heights = np.add.reduceat(spectrum[:-1], edges[:-1]) / np.diff(edges)
    rising = np.flatnonzero(np.diff(heights) > 0)
    return max(_LOWEST_CUTOFF, int(edges[rising[0]])) if len(rising) else _LOWEST_CUTOFF


def kmer_depth(spectrum: Array) -> int:
    """The median count of the k-mers past the valley."""
    first = valley(spectrum)
    cumulative = np.cumsum(spectrum[first:])
    return first + int(np.searchsorted(cumulative, cumulative[-1] / 2))


def genome_size(spectrum: Array) -> int:
    """The k-mers past the valley, each counted once for every copy that its count stands for."""
    counts = np.arange(valley(spectrum), len(spectrum))
    return int(spectrum[counts] @ counts / kmer_depth(spectrum))


def choose_cutoff(spectrum: Array) -> int:
    """The lowest cut-off that keeps the graph small.

    Cleaning tells errors from thin stretches better than any one figure can, so the cut-off only saves
    time, and it never passes a tenth of the depth.
    """
    first = valley(spectrum)
    allowed = max(_WRONG_KMERS_ALLOWED, _WRONG_SHARE_ALLOWED * spectrum[first:].sum())
    wrong_from = np.cumsum(spectrum[:first][::-1])[::-1]
    return max(_LOWEST_CUTOFF, min(int(np.count_nonzero(wrong_from > allowed)), kmer_depth(spectrum) // 10))
