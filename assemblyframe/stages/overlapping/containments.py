"""Sets aside the reads that repeat another, or lie within one."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import Containments
from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import NO_CONTAINER, Strands, key_reads, mark_duplicates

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
        count = len(reads.lengths)
        chunks, keys = ranges(count, _READS_PER_TASK), np.empty(count, np.uint64)
        in_threads(lambda chunk: key_reads(reads, chunk[0], keys[chunk[0] : chunk[1]]), chunks)
        keys.sort()
        vertices = np.full(count, NO_CONTAINER, np.int32)
        in_threads(lambda chunk: mark_duplicates(reads, keys, *chunk, vertices), chunks)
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
