"""For each segment, the threaded reads that pass it.

A visit is one int64. From the top: the read, its step there, the steps that follow, the vertex's strand, and
whether the read has a mate. Most visits say nothing of a given fork, and this tells so without the path.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.core.paths import Paths
from assemblyframe.core.texts import offsets_of
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.runtime.settings import current_settings

MOST_VISITS = 1500  # a sample of a deeper segment's reads decides as well
_UNLISTED = -1
_STEPS_FOR_A_TASK, _MOST_TASKS = 1 << 18, 8  # with more tasks, their passes would cost more than they share
_STEP_BITS = 13
_MOST_STEPS = (1 << _STEP_BITS) - 1  # a path with more is in a tangle that it cannot resolve


def visits_by_segment(paths: Paths, mated: Array, segments: int) -> tuple[Array, Array]:
    """Segment s has `visits[first[s]:first[s + 1]]`, in the reads' order. Returns `first` and `visits`."""
    return _listed(paths.first, paths.vertices, mated, np.arange(2 * segments) >> 1, segments, MOST_VISITS)


def visits_by_vertex(first: Array, vertices: Array, wanted: Array) -> tuple[Array, Array]:
    """The same for each vertex of the `wanted` segments, with no visit left out."""
    lists = np.where(np.repeat(wanted, 2), np.arange(2 * len(wanted)), _UNLISTED)
    return _listed(first, vertices, np.ones(len(first) - 1, bool), lists, len(lists), len(vertices) + 1)


def _listed(
    path_first: Array, vertices: Array, mated: Array, lists: Array, count: int, most: int
) -> tuple[Array, Array]:
    """`lists` says which of `count` lists holds the visits to each vertex."""
    # Each task passes over all paths, and takes the visits to its own range of segments.
    tasks = min(current_settings().threads, _MOST_TASKS, 1 + len(vertices) // _STEPS_FOR_A_TASK)
    owned = ranges(len(lists), 2 * (len(lists) // (2 * tasks) + 1))
    counts = np.zeros(count, np.int64)
    in_threads(lambda own: _count(path_first, vertices, lists, own, counts), owned)
    strides = 1 + counts // most
    first = offsets_of(-(-counts // strides))
    visits, places = np.empty(first[-1], np.int64), np.column_stack([first[:-1], 0 * strides, strides])
    in_threads(lambda own: _enter(path_first, vertices, mated, lists, own, places, visits), owned)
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


@inline
def _list_of(lists: Array, own: tuple[int, int], vertex: int) -> int:
    """_UNLISTED too for another task's vertex."""
    return i64(lists[vertex]) if u64(vertex - own[0]) < u64(own[1] - own[0]) else _UNLISTED


@kernel
def _count(first: Array, vertices: Array, lists: Array, own: tuple[int, int], counts: Array) -> None:
    for read in range(len(first) - 1):
        if first[read + 1] - first[read] <= _MOST_STEPS:
            for element in range(first[read], first[read + 1]):
                row = _list_of(lists, own, vertices[element])
                if row != _UNLISTED:
                    counts[row] += 1


@kernel
def _enter(
    first: Array,
    vertices: Array,
    mated: Array,
    lists: Array,
    own: tuple[int, int],
    places: Array,
    visits: Array,
) -> None:
    """A row of `places` holds a list's next free visit, how many to skip first, and its stride."""
    for read in range(len(first) - 1):
        steps = first[read + 1] - first[read]
        if steps > _MOST_STEPS:
            continue
        for step in range(steps):
            vertex = vertices[first[read] + step]
            row = _list_of(lists, own, vertex)
            if row == _UNLISTED:
                continue
            if places[row, 1] == 0:
                path = (read << _STEP_BITS | step) << _STEP_BITS | steps - 1 - step
                visits[places[row, 0]] = path << 2 | (vertex & 1) << 1 | mated[read]
                places[row, 0] += 1
                places[row, 1] = places[row, 2]
            places[row, 1] -= 1
