"""What resolving hands on to scaffolding, which then needs no index of its own and no pass over all reads."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from assemblyframe.core.reads import reads_at
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed

if TYPE_CHECKING:
    from assemblyframe.core.graph import Graph
    from assemblyframe.mapping.read_paths import Threader
    from assemblyframe.mapping.threading import Paths


class SpanningPairs(NamedTuple):
    """The pairs of one library that may link two contigs: those that lie within no one segment."""

    reads: Packed  # mates alternate; the bases are the read set's own, and no copy
    histogram: Array  # of the insert sizes; empty for mate pairs, of which `reads` then holds all
    paths: Paths | None = None  # of `reads` through the unresolved graph, where they are known

    @classmethod
    def of(
        cls, reads: Packed, numbers: Array | slice, histogram: Array | None = None, paths: Paths | None = None
    ) -> SpanningPairs:
        return cls(reads_at(reads, numbers), np.zeros(0, np.int64) if histogram is None else histogram, paths)


class Unresolved(NamedTuple):
    """The graph that the contigs are walks through: a repeat is one segment, as deep as all its copies."""

    graph: Graph
    threader: Threader  # of that graph
    pairs: tuple[SpanningPairs, ...]  # of each paired library
