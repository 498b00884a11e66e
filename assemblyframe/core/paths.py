"""Reads as paths through a graph."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.core.columns import chosen_rows
from assemblyframe.native.jit import Array


class Paths(NamedTuple):
    """Read i's path is elements `first[i]` to `first[i + 1]`: none where it was not placed."""

    first: Array  # int64
    vertices: Array  # int32
    shifts: Array  # int32; base p of the read lies at offset `p + shift` of the vertex
    begins: Array  # int32; the stretch of each read that follows its path
    ends: Array  # int32
    trust: Array  # uint8; the lowest quality class among the bases that chose a branch

    def of_reads(self, rows: Array) -> Paths:
        """Those of some reads, numbered anew. None may come twice."""
        first, vertices, shifts = chosen_rows(self.first, (self.vertices, self.shifts), rows)
        return Paths(first, vertices, shifts, self.begins[rows], self.ends[rows], self.trust[rows])
