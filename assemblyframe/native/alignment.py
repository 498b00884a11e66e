"""Edit-distance alignment of packed sequences, on either strand, with traceback.

The search is by diagonal transition (Ukkonen 1985): for each count of edits it keeps the furthest point
reached on each diagonal, and slides along matches 32 bases a step. It costs about edits² + length / 32,
and the distance is exact. A no-call compares as the A that stores it.

An alignment starts at the query's first base, and at one of the target's first `slack + 1` bases. A gap
lies as far right as it can, so the reads of a pileup agree on its place when the target keeps one strand.
To align leftward from an anchor, align the `flipped` pieces.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.jit import Array, i64, inline, routine
from assemblyframe.native.packed import BASES_PER_WORD, Packed, base_at, first_marked, strand_window

# Where an alignment stops.
BOTH_ENDS = 0  # both pieces are used up
EITHER_END = 1  # one piece is used up: an overlap, or a read on a contig
BEST_SCORE = 2  # at the peak of bases less EDIT_PENALTY an edit, which leaves out a tail that does not match

EDIT_PENALTY = 4  # so the score rises up to a quarter edits, and falls in unrelated sequence
SCORE_DROP = 40  # BEST_SCORE gives up this far below its peak

# A run of the traceback is `length << 2 | operation`.
MATCH, MISMATCH, INSERTION, DELETION = 0, 1, 2, 3  # an insertion is in the query only
NOT_ALIGNED = -1
_UNREACHED = -(1 << 30)
_MARGIN = 2  # unreached diagonals on each side of a row, which spare the next row its bounds checks


class Piece(NamedTuple):
    """The `length` bases from base `start` of a packed array, read on strand 0 or 1. See `piece`."""

    start: int
    length: int
    strand: int


class Aligner(NamedTuple):
    """The packed arrays that pieces lie in, and working memory for one thread. See `make_aligner`."""

    query_words: Array
    target_words: Array
    reach: Array  # int32 [edits, diagonal]: the query bases used; a diagonal is target less query position
    runs: Array  # int32, filled by `trace`
    lag: int = 0  # if above 0, outer diagonals this many bases behind the best are dropped: faster, not exact


class Alignment(NamedTuple):
    edits: int  # or NOT_ALIGNED
    query_stop: int
    target_stop: int


def make_aligner(
    query_words: Array, target_words: Array, max_edits: int, slack: int = 0, lag: int = 0
) -> Aligner:
    """Room for alignments of up to `max_edits` and `slack`; `align` holds larger requests to these."""
    width = 2 * (max_edits + _MARGIN) + slack + 1
    reach, runs = np.empty((max_edits + 1, width), np.int32), np.empty(2 * max_edits + 1, np.int32)
    return Aligner(query_words, target_words, reach, runs, lag)


@inline
def piece(start: int, length: int, strand: int) -> Piece:
    return Piece(i64(start), i64(length), i64(strand))


@inline
def vertex_piece(sequences: Packed, vertex: int) -> Piece:
    return piece(sequences.starts[vertex >> 1], sequences.lengths[vertex >> 1], vertex & 1)


@inline
def part_of(whole: Piece, offset: int, length: int) -> Piece:
    """`length` bases from `offset`, both counted along the piece's own strand."""
    skipped = whole.length - offset - length if whole.strand else offset
    return Piece(whole.start + skipped, i64(length), whole.strand)


@inline
def flipped(whole: Piece) -> Piece:
    return Piece(whole.start, whole.length, whole.strand ^ 1)


@inline
def position_in(whole: Piece, offset: int) -> int:
    """Where a piece's base lies in the packed arrays, and so in the qualities."""
    return whole.start + (whole.length - 1 - offset if whole.strand else offset)


@inline
def base_in(words: Array, whole: Piece, offset: int) -> int:
    return base_at(words, position_in(whole, offset)) ^ (3 * whole.strand)


@inline
def _slide(work: Aligner, query: Piece, target: Piece, used: int, diagonal: int) -> int:
    """The query bases used after following matches along a diagonal."""
    stop = min(query.length, target.length - diagonal)
    while used < stop:
        ours = strand_window(work.query_words, query.start, query.length, query.strand, used)
        theirs = strand_window(work.target_words, target.start, target.length, target.strand, used + diagonal)
        if ours != theirs:
            return min(stop, used + first_marked(ours ^ theirs))
        used += BASES_PER_WORD
    return stop


@inline
def _best_edit(reach: Array, edits: int, diagonal: int, query: Piece, target: Piece) -> tuple[int, int]:
    """The furthest point that one more edit reaches on a diagonal, and that edit. Ties go to a mismatch."""
    column, stop = diagonal + len(reach) - 1 + _MARGIN, min(query.length, target.length - diagonal)
    used, operation = i64(reach[edits - 1, column]) + 1, MISMATCH
    if used > stop:
        used = _UNREACHED
    inserted, deleted = i64(reach[edits - 1, column + 1]) + 1, i64(reach[edits - 1, column - 1])
    if used < inserted <= stop:
        used, operation = inserted, INSERTION
    if used < deleted <= stop:
        used, operation = deleted, DELETION
    return used, operation


@routine
def _search(work: Aligner, query: Piece, target: Piece, max_edits: int, until: int, slack: int) -> Alignment:
    reach = work.reach
    origin = len(reach) - 1 + _MARGIN
    slack = min(slack, target.length, reach.shape[1] - 2 * origin - 1)
    best, best_score = Alignment(i64(NOT_ALIGNED), i64(0), i64(0)), i64(_UNREACHED)
    low, high = i64(0), slack
    for edits in range(min(max_edits, len(reach) - 1) + 1):
        for margin in range(1, _MARGIN + 1):
            reach[edits, origin + low - margin] = reach[edits, origin + high + margin] = _UNREACHED
        row_score, at_end = i64(_UNREACHED), False
        for diagonal in range(low, high + 1):
            used = _best_edit(reach, edits, diagonal, query, target)[0] if edits else 0
            used = _slide(work, query, target, used, diagonal) if used >= 0 else _UNREACHED
            reach[edits, origin + diagonal] = used
            if used < 0:
                continue
            query_done, target_done = used == query.length, used + diagonal == target.length
            done = (query_done and target_done) or (until != BOTH_ENDS and (query_done or target_done))
            score = used - EDIT_PENALTY * edits
            row_score, at_end = max(row_score, score), at_end or done
            if score > best_score and (done or until == BEST_SCORE):
                best, best_score = Alignment(edits, used, used + diagonal), score
        if at_end or (until == BEST_SCORE and row_score < best_score - SCORE_DROP):
            break
        if work.lag:
            behind = max(0, row_score + EDIT_PENALTY * edits - work.lag)
            while low < high and reach[edits, origin + low] < behind:
                low += 1
            while low < high and reach[edits, origin + high] < behind:
                high -= 1
        low, high = max(low - 1, -query.length), min(high + 1, target.length)
    return best


@inline
def align(work: Aligner, query: Piece, target: Piece, max_edits: int, until: int, slack: int) -> Alignment:
    """Align with the fewest edits, up to `max_edits`; `until` is BOTH_ENDS, EITHER_END or BEST_SCORE."""
    return _search(work, query, target, i64(max_edits), i64(until), i64(slack))


@routine
def trace(work: Aligner, query: Piece, target: Piece, found: Alignment) -> tuple[int, int]:
    """Write the latest alignment into `work.runs`. Returns their count, and the start in the target."""
    runs, count = work.runs, 0
    used, diagonal = found.query_stop, found.target_stop - found.query_stop
    for edits in range(found.edits, 0, -1):
        slid_from, operation = _best_edit(work.reach, edits, diagonal, query, target)
        if used > slid_from:
            runs[count] = (used - slid_from) << 2 | MATCH
            count += 1
        if count and runs[count - 1] & 3 == operation:
            runs[count - 1] += 1 << 2
        else:
            runs[count] = 1 << 2 | operation
            count += 1
        used = slid_from - (operation != DELETION)
        diagonal += i64(operation == INSERTION) - i64(operation == DELETION)
    if used:
        runs[count] = used << 2 | MATCH
        count += 1
    for index in range(count // 2):
        runs[index], runs[count - 1 - index] = runs[count - 1 - index], runs[index]
    return count, diagonal
