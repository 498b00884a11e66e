"""One read laid on one place of a contig: its edits, its score, and how much of it aligns.

Contigs keep their forward strand and the read is turned. Positions count bases of the contigs' packed
array; offsets count bases of the turned read.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from assemblyframe.native.alignment import (
    BEST_SCORE,
    DELETION,
    EITHER_END,
    INSERTION,
    MATCH,
    MISMATCH,
    NOT_ALIGNED,
    Aligner,
    Piece,
    align,
    flipped,
    part_of,
    piece,
    position_in,
    trace,
)
from assemblyframe.native.jit import Array, i64, inline, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    POOR,
    base_at,
    differences,
    first_bases,
    first_marked,
    strand_window,
    window,
)

# One element of a record array; changing it changes the array.
Record: TypeAlias = Any

# `removed` contig bases from `position` stand as `added` read bases from `offset`.
EDIT = np.dtype(
    [("position", "i8"), ("offset", "i4"), ("removed", "u1"), ("added", "u1"), ("quality", "u1")], align=True
)
FIT = np.dtype(
    [
        ("diagonal", "i8"),  # the position of the turned read's first base, going by its seed
        ("start", "i8"),  # the positions that align
        ("stop", "i8"),
        ("first_edit", "i8"),
        ("edits", "i4"),
        ("head", "i4"),  # the offsets that align
        ("tail", "i4"),
        ("length", "i4"),
        ("overhang", "i4"),  # read bases beyond the contig's ends
        ("seed", "i4"),  # an offset that is known to match
        ("score", "i4"),
        ("paired_score", "i4"),  # with the mate's best, given this place
        ("vertex", "i4"),  # 2 * contig + 1 where the read is turned
        ("copies", "u1"),  # places that fit as well; 0 for a read that is not placed
        ("concordant", "u1"),  # the mate lies where the library says it should
    ],
    align=True,
)

MAX_EDITS = 200
END_BONUS = 5  # above one mismatch, so that a read's last base still counts
_MISMATCH_PENALTY = 4
_GAP_PENALTY = 4  # and 1 for each base


class Room(NamedTuple):
    """The positions that a contig takes up."""

    start: int
    stop: int


@inline
def edit_limit(length: int) -> int:
    return min(16 + length // 16, MAX_EDITS)


@inline
def clipped_bases(fit: Record) -> int:
    """The read bases that lie over the contig and do not align."""
    return i64(fit.length - fit.overhang - (fit.tail - fit.head))


@inline
def _note_edit(edit: Record, position: int, offset: int, removed: int, added: int) -> None:
    edit.position, edit.offset, edit.removed, edit.added = position, offset, removed, added


@routine
def _keep_best_stretch(quality: Array, read: Piece, room: Room, fit: Record, edits: Array) -> None:
    """Narrow a fit to its highest-scoring stretch, and fill in its edits' qualities."""
    start, head, first, stop_edit = fit.start, i64(fit.head), fit.first_edit, fit.first_edit + fit.edits
    last_position, last_offset = fit.stop, i64(fit.tail)
    score, matched_from, best = END_BONUS * (head == 0 or start == room.start), head, -1
    for index in range(first, stop_edit + 1):
        position, offset = last_position, last_offset
        if index < stop_edit:
            position, offset = edits[index].position, i64(edits[index].offset)
        elif offset == read.length or position == room.stop:
            score += END_BONUS
        score += offset - matched_from
        if score > best:
            best, fit.first_edit, fit.edits = score, first, index - first
            fit.start, fit.head, fit.stop, fit.tail = start, head, position, offset
        if index == stop_edit:
            break
        edit = edits[index]
        edit.quality = base_at(quality, position_in(read, min(offset, read.length - 1)))
        if edit.removed != edit.added:
            score -= _GAP_PENALTY + i64(edit.removed) + i64(edit.added)
        else:
            score -= _MISMATCH_PENALTY if edit.quality > POOR else i64(edit.quality)
        matched_from = offset + i64(edit.added)
        if score < 0:
            score, first, start, head = 0, index + 1, position + i64(edit.removed), matched_from
    before, after = fit.head - (fit.start - room.start), read.length - fit.tail - (room.stop - fit.stop)
    fit.score, fit.length, fit.overhang = best, read.length, max(before, 0) + max(after, 0)


@inline
def lay_straight(work: Aligner, quality: Array, read: Piece, room: Room, fit: Record, edits: Array) -> None:
    """Compare a read along `fit.diagonal`, without gaps. Edits are written from `fit.first_edit`."""
    head, tail = max(0, room.start - fit.diagonal), min(read.length, room.stop - fit.diagonal)
    filled, one = fit.first_edit, i64(1)
    for offset in range(head, tail, BASES_PER_WORD):
        bases = strand_window(work.query_words, read.start, read.length, read.strand, offset)
        marks = differences(bases, window(work.target_words, fit.diagonal + offset))
        marks &= first_bases(tail - offset)
        while marks:
            within = first_marked(marks)
            marks ^= u64(1) << u64(62 - 2 * within)
            _note_edit(edits[filled], fit.diagonal + offset + within, offset + within, one, one)
            filled += 1
    fit.start, fit.stop, fit.head, fit.tail = fit.diagonal + head, fit.diagonal + tail, head, tail
    fit.edits = filled - fit.first_edit
    _keep_best_stretch(quality, read, room, fit, edits)


@routine
def lay_gapped(work: Aligner, quality: Array, read: Piece, room: Room, fit: Record, edits: Array) -> None:
    """Align a read outward from its seed, with gaps. Edits are written from `fit.first_edit`."""
    offset, position, filled = i64(fit.seed), fit.diagonal + fit.seed, fit.first_edit
    for leftward in (True, False):
        query = part_of(read, offset, read.length - offset)
        target = piece(position, room.stop - position, i64(0))
        if leftward:
            query = flipped(part_of(read, i64(0), offset))
            target = flipped(piece(room.start, position - room.start, i64(0)))
        # Reaching the end crosses a longer gap than the best score does; a bad tail allows only the latter.
        for until in (EITHER_END, BEST_SCORE):
            found = align(work, query, target, edit_limit(read.length), until, i64(0))
            if found.edits != NOT_ALIGNED:
                break
        runs = trace(work, query, target, found)[0]
        if leftward:
            offset, position = offset - found.query_stop, position - found.target_stop
            fit.head, fit.start = offset, position
        for step in range(runs):
            run = work.runs[runs - 1 - step if leftward else step]
            operation, length = run & 3, i64(run >> 2)
            repeats, size = (length, 1) if operation == MISMATCH else (1, length)
            removed, added = size * (operation != INSERTION), size * (operation != DELETION)
            for _ in range(repeats):
                if operation != MATCH:
                    _note_edit(edits[filled], position, offset, removed, added)
                    filled += 1
                position, offset = position + removed, offset + added
    fit.stop, fit.tail, fit.edits = position, offset, filled - fit.first_edit
    _keep_best_stretch(quality, read, room, fit, edits)
