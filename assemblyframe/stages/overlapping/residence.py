"""Moves the bases and the index between files and memory, so that a search need not hold both at once."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.reads import reads_at
from assemblyframe.core.resident import resident
from assemblyframe.native.packed import Packed
from assemblyframe.native.strands import Strands, any_no_call
from assemblyframe.runtime.budget import memory_needed, release_heap, require
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.runtime.spill import is_spilled

_READS_PER_TASK = 1 << 16
_BYTES_PER_READ, _BYTES_PER_SPILLED_READ = 16, 3  # of masks, containers and next reads


def streamed_strands(reads: Packed) -> Strands:
    """`strands_of`, a few reads at a time. The bases stay where they are."""
    stride = int(reads.lengths[0]) if len(reads.lengths) else 0

    def inspect(chunk: tuple[int, int]) -> tuple[bool, bool]:
        part = reads_at(reads, slice(*chunk))
        even = np.all(part.lengths == stride) and np.array_equal(part.starts, np.arange(*chunk) * stride)
        return any_no_call(part), bool(even)

    found = in_threads(inspect, ranges(len(reads.lengths), _READS_PER_TASK))
    quality = reads.quality if any(uncalled for uncalled, _ in found) else np.zeros(0, np.uint64)
    return Strands(reads.words, quality, reads.starts, reads.lengths, stride * all(even for _, even in found))


def with_resident_lengths(reads: Strands) -> Strands:
    return reads if reads.stride else reads._replace(lengths=resident(reads.lengths))


def resident_strands(reads: Strands) -> Strands:
    """For work that compares reads in no order."""
    require_memory(reads, 0)
    release_heap()
    if not reads.stride:
        reads = reads._replace(starts=resident(reads.starts), lengths=resident(reads.lengths))
    return reads._replace(words=resident(reads.words), quality=resident(reads.quality))


def require_memory(reads: Strands, index_bytes: float) -> None:
    """Refuse a search that cannot fit, before its index is made."""
    bases, count = reads.words.nbytes + reads.quality.nbytes, len(reads.lengths)
    if is_spilled(reads.words):
        held = max(bases, index_bytes) + _BYTES_PER_SPILLED_READ * count
    else:
        held = bases + index_bytes + _BYTES_PER_READ * count
    require(memory_needed(held), f"finding the overlaps of {count:,} reads")
