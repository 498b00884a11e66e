"""How far each segment's ends run into a repeat, by the k-mers that stand elsewhere too."""

from __future__ import annotations

import numpy as np

from assemblyframe.checking.kmers import Picker, pick_kmers, rows_in
from assemblyframe.core.graph import Graph
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters

_K, _ONE_IN = 31, 16
_LONGEST_BREAK = 200  # bases without a repeated k-mer, as differences between the copies leave


def repeated_tails(graph: Graph) -> Array:
    """For each vertex, its last bases that are repeated, to within about `_ONE_IN`."""
    packed = pack_letters(graph.sequences.data, graph.sequences.offsets)
    packed.lengths[graph.connectors] = 0  # their bases stand in a contig
    keys, positions, _ = pick_kmers(packed, Picker.of(_K, _ONE_IN))
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    positions = positions[rows_in(repeated, keys) >= 0]
    segments = np.searchsorted(packed.starts, positions, "right") - 1
    offsets = positions - packed.starts[segments]

    apart = (np.diff(segments, prepend=-1) != 0) | (np.diff(offsets, prepend=0) > _LONGEST_BREAK)
    firsts = np.flatnonzero(apart)
    lasts = np.append(firsts, len(apart))[1:] - 1
    owners, starts, stops = segments[firsts], offsets[firsts], offsets[lasts] + _K
    tails, lengths = np.zeros(2 * len(graph), np.int64), graph.lengths[owners]
    at_start, at_end = starts <= _LONGEST_BREAK, lengths - stops <= _LONGEST_BREAK
    np.maximum.at(tails, 2 * owners[at_start] + 1, stops[at_start])
    np.maximum.at(tails, 2 * owners[at_end], (lengths - starts)[at_end])
    return tails
