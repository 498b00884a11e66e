"""Turns reads into paths through a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph, Links
from assemblyframe.core.paths import Paths
from assemblyframe.mapping.exits import list_exits
from assemblyframe.mapping.seeding import index_seeds, widen_repeated_seeds
from assemblyframe.mapping.seeds import MAX_SEED_LENGTH, MAX_WIDE_LENGTH, SeedIndex
from assemblyframe.mapping.threading import thread_reads
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters


class Threader(NamedTuple):
    """A graph made ready for threading."""

    seeds: SeedIndex
    wide_seeds: SeedIndex
    links: Links
    exits: Array

    @classmethod
    def of(cls, graph: Graph) -> Threader:
        packed = pack_letters(graph.sequences.data, graph.sequences.offsets)
        graph.sequences.park()
        k = graph.k or MAX_WIDE_LENGTH
        seeds = index_seeds(packed, min(k, MAX_SEED_LENGTH))
        wide_seeds = widen_repeated_seeds(seeds, min(k, MAX_WIDE_LENGTH))
        return cls(seeds, wide_seeds, graph.links, list_exits(packed, graph.links))

    def thread(self, reads: Packed, first: int, stop: int) -> Paths:
        count, room = stop - first, int(reads.lengths[first:stop].sum()) + 1
        (vertices, shifts), (begins, ends) = np.empty((2, room), np.int32), np.empty((2, count), np.int32)
        paths = Paths(
            np.empty(count + 1, np.int64), vertices, shifts, begins, ends, np.empty(count, np.uint8)
        )
        thread_reads(self, reads, first, stop, paths)
        used = paths.first[-1]
        return paths._replace(vertices=paths.vertices[:used].copy(), shifts=paths.shifts[:used].copy())
