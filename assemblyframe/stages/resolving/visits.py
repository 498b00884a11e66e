"""For each segment, the threaded reads that pass it.

A visit is one int64. From the top: the read, its step there, the steps that follow, the vertex's strand, and
whether the read has a mate. Most visits say nothing of a given fork, and this tells so without the path.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.threading import Paths
from assemblyframe.native.jit import Array, inline, kernel

MOST_VISITS = 1500  # a sample of a deeper segment's reads decides as well
_STEP_BITS = 13
_MOST_STEPS = (1 << _STEP_BITS) - 1  # a path with more is in a tangle that it cannot resolve


def list_visits(paths: Paths, mated: Array, segments: int) -> tuple[Array, Array]:
    """Segment s has `visits[first[s]:first[s + 1]]`, in the reads' order. Returns `first` and `visits`."""
    counts = np.zeros(segments, np.int64)
    _count(paths.first, paths.vertices, counts)
    strides = 1 + counts // MOST_VISITS
    first = offsets_of(-(-counts // strides))
    visits, places = np.empty(first[-1], np.int64), np.column_stack([first[:-1], 0 * strides, strides])
    _enter(paths.first, paths.vertices, mated, places, visits)
    return first, visits


@inline
def visitor(visit: int) -> int:
    return visit >> 2 * _STEP_BITS + 2


@inline
def steps_before(visit: int) -> int:
    return visit >> _STEP_BITS + 2 & _MOST_STEPS


@inline
def steps_after(visit: int) -> int:
    return visit >> 2 & _MOST_STEPS


@inline
def strand_of(visit: int) -> int:
    return visit >> 1 & 1


@inline
def has_mate(visit: int) -> bool:
    return visit & 1 == 1


@kernel
def _count(first: Array, vertices: Array, counts: Array) -> None:
    for read in range(len(first) - 1):
        if first[read + 1] - first[read] <= _MOST_STEPS:
            for element in range(first[read], first[read + 1]):
                counts[vertices[element] >> 1] += 1


@kernel
def _enter(first: Array, vertices: Array, mated: Array, places: Array, visits: Array) -> None:
    """A row of `places` holds a segment's next free visit, how many to skip first, and its stride."""
    for read in range(len(first) - 1):
        steps = first[read + 1] - first[read]
        for step in range(steps if steps <= _MOST_STEPS else 0):
            vertex = vertices[first[read] + step]
            segment = vertex >> 1
            if places[segment, 1] == 0:
                path = (read << _STEP_BITS | step) << _STEP_BITS | steps - 1 - step
                visits[places[segment, 0]] = path << 2 | (vertex & 1) << 1 | mated[read]
                places[segment, 0] += 1
                places[segment, 1] = places[segment, 2]
            places[segment, 1] -= 1
