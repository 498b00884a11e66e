"""Follows the fragments on a walk's single-copy segments, to see which of them the walk agrees with.

A fragment's hold on a segment is how far before the segment's end it starts. The end of a segment may be a
repeat of unknown length, so of two fragments that go different ways, the one with more hold is believed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.joining.pair_fit import (
    AGREES,
    first_disagreement,
    insert_likelihood,
    reach_of,
    steps_ahead,
)
from assemblyframe.joining.visits import MOST_VISITS, steps_before, visitor
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.stages.resolving.forks import NO_LIBRARY, Evidence

_FIRM_HOLD = 150  # past most exact repeats; with it, a few rivals are taken for chimeras or errors
_OUTNUMBERED = 3


class CheckedWalks(NamedTuple):
    """Walk i is steps `first[i]` to `first[i + 1]`; the other columns are by step."""

    first: Array
    vertices: Array
    starts: Array  # in bases
    lengths: Array
    single_copy: Array  # bool; the steps whose fragments are followed
    targets: Array  # bool; a fragment supports the walk if it reaches one of these


class Support(NamedTuple):
    """For each step that is single-copy."""

    trusted: Array  # bool; the walk goes on as the segment's own fragments do
    target: Array  # int64; the furthest target that they reach, or the step itself
    furthest: Array  # int64; the furthest step that they enter


class _Span(NamedTuple):
    first: int
    stop: int


@routine
def _follow(
    evidence: Evidence, walks: CheckedWalks, walk: _Span, step: int, read: int, element: int
) -> tuple[int, bool]:
    """From a path's `element`, on `step`: (the last step that they share, whether the path then leaves).

    The step is -1 if the path came from elsewhere.
    """
    path = evidence.first[read], evidence.first[read + 1]
    parting = first_disagreement(
        evidence.vertices, path, element, walks.vertices, (walk.first, walk.stop), step
    )
    if parting != AGREES:
        return (parting - 1 if parting > step else -1), True
    ahead = steps_ahead(evidence.vertices, path, element, walks.vertices[step])
    return min(step + ahead, walk.stop - 1), False


@routine
def _follow_mate(
    evidence: Evidence, walks: CheckedWalks, walk: _Span, step: int, read: int, start: int
) -> tuple[int, bool]:
    """As `_follow`, for the mate of a read that starts at base `start` and points along the walk."""
    mate, library, longest = read ^ 1, evidence.libraries[read], reach_of(evidence.insert_table)
    element = evidence.first[mate + 1] - 1
    best, best_weight = -1, 0.0
    while step > walk.first and walks.starts[step - 1] + walks.lengths[step - 1] > start:
        step -= 1
    for there in range(step, walk.stop):
        if walks.starts[there] > start + longest:
            break
        if walks.vertices[there] == evidence.vertices[element] ^ 1:
            size = walks.starts[there] + walks.lengths[there] - evidence.shifts[element] - start
            weight = insert_likelihood(evidence.insert_table, library, size)
            if weight > best_weight:
                best, best_weight = there, weight
    if best >= 0:
        return _follow(evidence, walks, walk, best, mate, element)
    room = walks.starts[walk.stop - 1] + walks.lengths[walk.stop - 1] - start
    return -1, bool(room > evidence.usual_inserts[library])


@inline
def _last_target(walks: CheckedWalks, step: int, reached: int) -> int:
    while reached > step and not walks.targets[reached]:
        reached -= 1
    return reached


@routine
def _weigh(
    evidence: Evidence,
    aligned: Array,
    walks: CheckedWalks,
    walk: _Span,
    step: int,
    rivals: Array,
    out: Support,
) -> None:
    vertex, length = walks.vertices[step], i64(walks.lengths[step])
    first, stop = evidence.visits_first[vertex >> 1], evidence.visits_first[(vertex >> 1) + 1]
    supporters, best_hold, others = 0, 0, 0
    for visit in range(first, stop):
        read = visitor(evidence.visits[visit])
        element = evidence.first[read] + steps_before(evidence.visits[visit])
        reached, leaves = _follow(evidence, walks, walk, step, read, element)
        along, shift = evidence.vertices[element] == vertex, i64(evidence.shifts[element])
        hold = min(length, length - shift if along else shift + aligned[read])
        if reached < 0 or hold >= reach_of(evidence.insert_table):
            continue
        if along and not leaves and evidence.libraries[read] != NO_LIBRARY:
            beyond, leaves = _follow_mate(evidence, walks, walk, step, read, walks.starts[step] + shift)
            reached = max(reached, beyond)
        target = _last_target(walks, step, reached)
        out.target[step], out.furthest[step] = max(out.target[step], target), max(out.furthest[step], reached)
        if leaves:
            rivals[others] = hold
            others += 1
        elif target > step:
            supporters, best_hold = supporters + 1, max(best_hold, hold)
    firmer = 0
    for other in range(others):
        firmer += rivals[other] >= best_hold
    firm = best_hold >= min(length, _FIRM_HOLD) and supporters >= _OUTNUMBERED * firmer
    out.trusted[step] = firmer == 0 or firm


@kernel
def weigh_single_copies(evidence: Evidence, aligned: Array, walks: CheckedWalks, out: Support) -> None:
    """Look forward from each single-copy step. `aligned` is where each read's alignment ends."""
    rivals = np.empty(MOST_VISITS, np.int64)
    for number in range(len(walks.first) - 1):
        walk = _Span(i64(walks.first[number]), i64(walks.first[number + 1]))
        for step in range(walk.first, walk.stop):
            out.trusted[step], out.target[step], out.furthest[step] = False, step, step
            if walks.single_copy[step]:
                _weigh(evidence, aligned, walks, walk, step, rivals, out)
