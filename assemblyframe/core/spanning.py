"""The pairs that resolving hands on to scaffolding, which then needs no pass over all reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.paths import Paths
from assemblyframe.core.reads import reads_at
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed


class SpanningPairs(NamedTuple):
    """The pairs of one library that may link two contigs: those that lie within no one segment."""

    reads: Packed  # mates alternate; the bases are the read set's own, and no copy
    histogram: Array  # of the insert sizes; empty for mate pairs, of which `reads` then holds all
    paths: Paths | None = None  # of `reads` through the cleaned graph, where they are known

    @classmethod
    def of(
        cls, reads: Packed, numbers: Array | slice, histogram: Array | None = None, paths: Paths | None = None
    ) -> SpanningPairs:
        return cls(reads_at(reads, numbers), np.zeros(0, np.int64) if histogram is None else histogram, paths)
