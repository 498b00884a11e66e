"""How far each segment's ends run into a repeat, by the k-mers that stand elsewhere too."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.checking.kmers import Picker, among, keys_at, pick_kmers
from assemblyframe.core.graph import Graph
from assemblyframe.core.letters import reverse_complement
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters
from assemblyframe.runtime.parallel import in_threads

_K, _ONE_IN = 31, 16
_KEYS_PER_TASK = 1 << 18
_LONGEST_BREAK = 200  # bases without a repeated k-mer, as differences between the copies leave


class Tails(NamedTuple):
    """Columns have a row for each vertex."""

    lengths: Array  # its last bases that are repeated, to within about `_ONE_IN`
    within_another: Array  # it has no link, but its last k-mer stands in another segment


def repeated_tails(graph: Graph) -> Tails:
    packed = pack_letters(graph.sequences.data, graph.sequences.offsets)
    packed.lengths[graph.connectors] = 0  # their bases stand in a contig
    dead_ends, last_keys = _last_kmers(packed, np.flatnonzero(graph.degrees == 0))
    wanted, rows = np.unique(last_keys, return_inverse=True)
    keys, positions, met = pick_kmers(packed, Picker.of(_K, _ONE_IN, wanted))
    copies = np.bincount(met, minlength=len(wanted))[rows]
    within_another = np.zeros(2 * len(graph), bool)
    for vertex, count in zip(dead_ends[copies > 1].tolist(), copies[copies > 1].tolist(), strict=True):
        within_another[vertex] = count > _own_copies(graph.sequences[vertex >> 1], vertex)
    return Tails(_lengths(graph, packed, keys, positions), within_another)


def _last_kmers(packed: Packed, vertices: Array) -> tuple[Array, Array]:
    """Those of the vertices that end in a whole k-mer, and its key."""
    vertices = vertices[packed.lengths[vertices >> 1] > _K]
    offsets = np.where(vertices & 1, 0, packed.lengths[vertices >> 1] - _K)
    places = packed.starts[vertices >> 1] + offsets
    keys, whole = keys_at(packed, places, _K)
    return vertices[np.isin(places, whole)], keys


def _own_copies(text: bytes, vertex: int) -> int:
    """Of a vertex's last k-mer. A linear molecule may end in a repeat of its own, and nothing follows."""
    kmer = text[:_K] if vertex & 1 else text[-_K:]
    copies = 0
    for word in (kmer, reverse_complement(kmer)):
        at = -1
        while (at := text.find(word, at + 1)) >= 0:  # `count` would skip those that overlap
            copies += 1
    return copies


def _lengths(graph: Graph, packed: Packed, keys: Array, positions: Array) -> Array:
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    parts = np.array_split(keys, 1 + len(keys) // _KEYS_PER_TASK)
    positions = positions[np.concatenate(in_threads(lambda part: among(part, repeated), parts))]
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
