"""Chooses overlaps for the layout: each read end's best, or the longest that are still free."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.jit import Array, i64, inline, kernel, routine

NO_ARC = -1
_SHIFT_TOLERANCE = 4  # bases by which indels may set two paths apart, and one more for each 32 of a read


class Choices(NamedTuple):
    """Arcs, and each vertex's best among those to reads that are still in the layout."""

    lengths: Array  # int32, of the reads
    first: Array  # int64
    targets: Array  # int32
    shifts: Array  # int32
    scores: Array  # int32
    best: Array  # int64, an arc or NO_ARC. A read that is passed over keeps the choice that it had then.
    passed_over: Array  # bool, for each read


@routine
def _best_arc(choices: Choices, vertex: int, without: int) -> int:
    best = i64(NO_ARC)
    for arc in range(choices.first[vertex], choices.first[vertex + 1]):
        read = choices.targets[arc] >> 1
        usable = read != without and not choices.passed_over[read]
        if usable and (best == NO_ARC or choices.scores[arc] > choices.scores[best]):
            best = arc
    return best


@kernel
def choose_arcs(choices: Choices, first: int, stop: int) -> None:
    for vertex in range(first, stop):
        choices.best[vertex] = _best_arc(choices, vertex, vertex >> 1)


@inline
def _picks(choices: Choices, arc: int, vertex: int) -> bool:
    """Whether the read that an arc out of a vertex leads to has the same overlap as its best."""
    back = choices.targets[arc] ^ 1
    return bool(not choices.passed_over[back >> 1] and choices.targets[choices.best[back]] == vertex ^ 1)


@routine
def _is_picked(choices: Choices, vertex: int) -> bool:
    picked = False
    for arc in range(choices.first[vertex], choices.first[vertex + 1]):
        picked = picked or _picks(choices, arc, vertex)
    return picked


@routine
def _is_bypassed(choices: Choices, vertex: int) -> bool:
    """Whether best edges lead from a vertex's best predecessor, around it, to where its own lead.

    The two paths must meet within a read's length, and agree on the distance. Left to the bubble searches
    that follow, these reads break 100 kb with 1% errors into 6 contigs for 1.
    """
    back, onward = choices.best[vertex ^ 1], choices.best[vertex]
    around, through = i64(choices.targets[back] ^ 1), i64(choices.targets[onward])
    length = i64(choices.lengths[vertex >> 1])
    around_at, through_at = (
        length - choices.shifts[back] - choices.lengths[around >> 1],
        i64(choices.shifts[onward]),
    )
    while around != through:
        around_is_behind = around_at <= through_at
        arc = _best_arc(choices, around if around_is_behind else through, vertex >> 1)
        if arc == NO_ARC or min(around_at, through_at) > length:
            return False
        if around_is_behind:
            around, around_at = i64(choices.targets[arc]), around_at + choices.shifts[arc]
        else:
            through, through_at = i64(choices.targets[arc]), through_at + choices.shifts[arc]
    return bool(abs(around_at - through_at) <= _SHIFT_TOLERANCE + length // 32)


@routine
def _is_needed(choices: Choices, read: int) -> bool:
    """Whether some neighbour has no other way on."""
    for vertex in range(2 * read, 2 * read + 2):
        for arc in range(choices.first[vertex], choices.first[vertex + 1]):
            if _picks(choices, arc, vertex) and _best_arc(choices, choices.targets[arc] ^ 1, read) == NO_ARC:
                return True
    return False


@kernel
def pass_over_reads(choices: Choices, first: int, stop: int) -> int:
    """Take out reads that have an end which no neighbour picks, where no path breaks. Returns how many."""
    count = 0
    for read in range(first, stop):
        if choices.passed_over[read] or min(choices.best[2 * read], choices.best[2 * read + 1]) == NO_ARC:
            continue
        spare = False
        for vertex in range(2 * read, 2 * read + 2):
            spare = spare or (not _is_picked(choices, vertex ^ 1) and _is_bypassed(choices, vertex))
        if spare and not _is_needed(choices, read):
            choices.passed_over[read] = True
            count += 1
            for vertex in range(2 * read, 2 * read + 2):
                for arc in range(choices.first[vertex], choices.first[vertex + 1]):
                    if _picks(choices, arc, vertex):
                        back = choices.targets[arc] ^ 1
                        choices.best[back] = _best_arc(choices, back, read)
    return count


@kernel
def join_free_ends(sources: Array, targets: Array, order: Array, taken: Array) -> None:
    """Go through rows in order, and take each whose two ends are free: `taken[vertex]` becomes the row."""
    for row in order:
        leaving, entering = sources[row], targets[row] ^ 1
        if taken[leaving] == NO_ARC and taken[entering] == NO_ARC:
            taken[leaving] = taken[entering] = row
