"""The read pairs that resolving hands on to scaffolding, which then needs no pass over all reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed


class SpanningPairs(NamedTuple):
    """The pairs of one library that may link two contigs: those that lie within no one segment."""

    reads: Packed  # mates alternate; the bases are the read set's own, and no copy
    histogram: Array  # of the insert sizes; empty for mate pairs, of which `reads` then holds all

    @classmethod
    def of(cls, reads: Packed, numbers: Array | slice, histogram: Array | None = None) -> SpanningPairs:
        chosen = reads._replace(starts=reads.starts[numbers], lengths=reads.lengths[numbers])
        return cls(chosen, np.zeros(0, np.int64) if histogram is None else histogram)
