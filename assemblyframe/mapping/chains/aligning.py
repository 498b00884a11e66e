"""Aligns the bases between a chain's anchors, and beyond its ends."""

from __future__ import annotations

from assemblyframe.native.alignment import (
    BEST_SCORE,
    BOTH_ENDS,
    DELETION,
    INSERTION,
    MATCH,
    NOT_ALIGNED,
    Aligner,
    Alignment,
    Piece,
    align,
    flipped,
    part_of,
    trace,
)
from assemblyframe.native.jit import Array, i64, inline, routine

MOST_EDITS = 400  # between two anchors; time grows with its square
LAG = 40  # bases; less is faster in noisy reads, and loses the way at longer indels
_LONG_INDEL = 24  # bases. Edit distance would scatter such a gap among chance matches.
_LEAST_STEP = 24  # bases between the anchors that are used, so that few fall within a tandem repeat


@inline
def _put(runs: Array, count: int, run: int) -> int:
    """Add a run, or lengthen the last. `runs[count - 1]` exists: each alignment starts after a spare one."""
    if runs[count - 1] & 3 == run & 3 and runs[count - 1] > 0:
        runs[count - 1] += run & ~3
        return count
    runs[count] = run
    return count + i64(run > 3)


@routine
def _put_alignment(
    work: Aligner, query: Piece, target: Piece, until: int, runs: Array, count: int
) -> tuple[Alignment, int]:
    found = align(work, query, target, MOST_EDITS, until, 0)
    if found.edits == NOT_ALIGNED:
        return found, _put(
            runs, _put(runs, count, query.length << 2 | INSERTION), target.length << 2 | DELETION
        )
    for index in range(trace(work, query, target, found)[0]):
        count = _put(runs, count, work.runs[index])
    return found, count


@inline
def _rest(whole: Piece, offset: int) -> Piece:
    return part_of(whole, offset, whole.length - offset)


@inline
def _put_between(work: Aligner, query: Piece, target: Piece, runs: Array, count: int) -> int:
    spare = query.length - target.length
    if abs(spare) >= _LONG_INDEL + min(query.length, target.length) // 8:
        found, count = _put_alignment(work, query, target, i64(BEST_SCORE), runs, count)
        query, target = _rest(query, found.query_stop), _rest(target, found.target_stop)
        spare = query.length - target.length
        count = _put(runs, count, abs(spare) << 2 | (INSERTION if spare > 0 else DELETION))
        query, target = _rest(query, max(spare, 0)), _rest(target, max(-spare, 0))
    return _put_alignment(work, query, target, i64(BOTH_ENDS), runs, count)[1]


@routine
def align_path(work: Aligner, query: Piece, target: Piece, path: Array, runs: Array, first: int) -> int:
    """Write the runs through rows of (query, target) positions from `runs[first]`, and return their end.

    The first and the last row are moved to where the alignment starts and stops.
    """
    runs[first - 1] = 0
    used, place, last = i64(path[0, 0]), i64(path[0, 1]), len(path) - 1
    head, target_head = flipped(part_of(query, 0, used)), flipped(part_of(target, 0, place))
    found, count = _put_alignment(work, head, target_head, i64(BEST_SCORE), runs, first)
    for index in range((count - first) // 2):
        runs[first + index], runs[count - 1 - index] = runs[count - 1 - index], runs[first + index]
    path[0, 0], path[0, 1] = used - found.query_stop, place - found.target_stop
    for row in range(1, last + 1):
        step, moved = path[row, 0] - used, path[row, 1] - place
        if step >= _LEAST_STEP or row == last:
            count = _put_between(work, part_of(query, used, step), part_of(target, place, moved), runs, count)
            used, place = used + step, place + moved
    found, count = _put_alignment(
        work, _rest(query, used), _rest(target, place), i64(BEST_SCORE), runs, count
    )
    path[last, 0], path[last, 1] = used + found.query_stop, place + found.target_stop
    return count


@inline
def count_edits(runs: Array, first: int, stop: int) -> int:
    edits = 0
    for index in range(first, stop):
        edits += (runs[index] >> 2) * (runs[index] & 3 != MATCH)
    return edits
