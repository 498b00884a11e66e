"""Sets aside the reads that repeat another, or lie within one."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import Containments
from assemblyframe.core.sorting import sort_hashed
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import NO_CONTAINER, VALUE_MASK, Strands, key_reads, mark_duplicates
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.overlapping.residence import resident_strands

_READS_PER_TASK = 1 << 17


@attrs.frozen(eq=False)
class Containers:
    """For each read, the best container so far."""

    vertices: Array
    starts: Array
    edits: Array

    @classmethod
    def of_duplicates(cls, reads: Strands) -> Containers:
        """Start from the exact copies, on either strand. The time is linear, however many there are."""
        keys = _shared_keys(reads)
        copies, count = _copies(resident_strands(reads), keys), len(reads.lengths)
        vertices = np.full(count, NO_CONTAINER, np.int32)
        vertices[(keys & np.uint64(VALUE_MASK)).view(np.int64)] = copies
        return cls(vertices, np.zeros(count, np.int32), np.zeros(count, np.int32))

    @property
    def free(self) -> Array:
        """Whether each read has no container."""
        free: Array = self.vertices == NO_CONTAINER
        return free

    def rows(self, lengths: Array) -> Containments:
        reads = np.flatnonzero(~self.free).astype(np.int32)
        return Containments(
            reads, self.vertices[reads], self.starts[reads], lengths[reads], self.edits[reads]
        )


def _shared_keys(reads: Strands) -> Array:
    """The sorted keys of the reads that hash like another."""
    chunks, keys = ranges(len(reads.lengths), _READS_PER_TASK), np.empty(len(reads.lengths), np.uint64)
    in_threads(lambda chunk: key_reads(reads, chunk[0], keys[chunk[0] : chunk[1]]), chunks)
    sort_hashed(keys)
    repeats = np.zeros(len(keys) + 1, bool)
    for first, stop in ranges(len(keys) - 1, _READS_PER_TASK):
        repeats[first + 1 : stop + 1] = keys[first:stop] ^ keys[first + 1 : stop + 1] <= VALUE_MASK
    return keys.compress(repeats[1:] | repeats[:-1])


def _copies(reads: Strands, keys: Array) -> Array:
    found = np.full(len(keys), NO_CONTAINER, np.int32)
    in_threads(lambda chunk: mark_duplicates(reads, keys, *chunk, found), ranges(len(keys), _READS_PER_TASK))
    return found
