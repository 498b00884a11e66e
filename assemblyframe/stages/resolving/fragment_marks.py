"""Sorts threaded reads into those that lie within one segment and those that tell of links."""

from __future__ import annotations

from assemblyframe.core.paths import Paths
from assemblyframe.native.jit import Array, inline, kernel

_CLIPPED = 12  # bases left over that are more than a few errors at a read's end
_TOUCHING = 8  # a read this near a dead end can still give a neighbour the overlap that reaches it


@inline
def _home(paths: Paths, read: int, read_lengths: Array, lengths: Array) -> int:
    """The vertex that holds all of a read, or -1."""
    first = paths.first[read]
    if paths.first[read + 1] - first != 1:
        return -1
    vertex, shift = paths.vertices[first], paths.shifts[first]
    return vertex if shift >= 0 and shift + read_lengths[read] <= lengths[vertex >> 1] else -1


@kernel
def mark_telling(paths: Paths, read_lengths: Array, lengths: Array, paired: bool, telling: Array) -> None:
    """Mark the reads that leave a segment, or whose mates do."""
    for read in range(0, len(telling), 1 + paired):
        home = _home(paths, read, read_lengths, lengths)
        placed = paths.first[read + 1 + paired] > paths.first[read]
        inside = home >= 0
        if inside and paired:
            size = lengths[home >> 1] - paths.shifts[paths.first[read]]
            inside = _home(paths, read + 1, read_lengths, lengths) == home ^ 1
            inside = inside and size > paths.shifts[paths.first[read + 1]]
        telling[read] = telling[read + paired] = placed and not inside


@kernel
def mark_loose(paths: Paths, read_lengths: Array, lengths: Array, link_first: Array, loose: Array) -> None:
    """Mark the reads that are unplaced or clipped, or that touch a dead end."""
    for read in range(len(loose)):
        head, tail, length = paths.first[read], paths.first[read + 1] - 1, read_lengths[read]
        loose[read] = tail < head or length - (paths.ends[read] - paths.begins[read]) >= _CLIPPED
        if not loose[read]:
            backward, last = paths.vertices[head] ^ 1, paths.vertices[tail]
            at_start = paths.shifts[head] < _TOUCHING and link_first[backward] == link_first[backward + 1]
            at_end = lengths[last >> 1] - paths.shifts[tail] - length < _TOUCHING
            loose[read] = at_start or (at_end and link_first[last] == link_first[last + 1])
