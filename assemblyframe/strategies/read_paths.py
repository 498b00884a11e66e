"""Turns reads into paths through a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph, Links
from assemblyframe.kernels.packed import Packed, pack_letters
from assemblyframe.kernels.seeds import MAX_SEED_LENGTH, SeedIndex, index_seeds
from assemblyframe.kernels.threading import Paths, thread_reads


class Threader(NamedTuple):
    """A graph made ready for threading."""

    seeds: SeedIndex
    links: Links

    @classmethod
    def of(cls, graph: Graph) -> Threader:
        packed = pack_letters(graph.sequences.data, graph.sequences.offsets)
        return cls(index_seeds(packed, min(graph.k or MAX_SEED_LENGTH, MAX_SEED_LENGTH)), graph.links)

    def thread(self, reads: Packed, first: int, stop: int) -> Paths:
        count, room = stop - first, int(reads.lengths[first:stop].sum()) + 1
        (vertices, shifts), (begins, ends) = np.empty((2, room), np.int32), np.empty((2, count), np.int32)
        paths = Paths(
            np.empty(count + 1, np.int64), vertices, shifts, begins, ends, np.empty(count, np.uint8)
        )
        thread_reads(self.seeds, self.links, reads, first, stop, paths)
        used = paths.first[-1]
        return paths._replace(vertices=paths.vertices[:used].copy(), shifts=paths.shifts[:used].copy())
