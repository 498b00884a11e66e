"""Sorts threaded reads into those that lie within one segment and those that tell of links."""

from __future__ import annotations

from assemblyframe.core.paths import Paths
from assemblyframe.native.jit import Array, inline, kernel

_LONG_ENOUGH_FOR_INSERTS = 2000  # several fragments' length, so that long ones fit about as often as short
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
def mark_telling(
    paths: Paths, read_lengths: Array, lengths: Array, paired: bool, telling: Array, inserts: Array
) -> None:
    """Mark the reads that leave a segment or whose mates do, and count the other pairs' insert sizes.

    `inserts[0]` counts pairs in long segments, which favour no size, and `inserts[1]` counts the rest.
    """
    for read in range(0, len(telling), 1 + paired):
        home, placed = (
            _home(paths, read, read_lengths, lengths),
            paths.first[read + 1 + paired] > paths.first[read],
        )
        if not paired:
            telling[read] = placed and home < 0
            continue
        inside = home >= 0 and _home(paths, read + 1, read_lengths, lengths) == home ^ 1
        if inside:
            length = lengths[home >> 1]
            size = length - paths.shifts[paths.first[read + 1]] - paths.shifts[paths.first[read]]
            if 0 < size < inserts.shape[1]:
                inserts[0 if length >= _LONG_ENOUGH_FOR_INSERTS else 1, size] += 1
            inside = size > 0
        telling[read] = telling[read + 1] = placed and not inside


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
