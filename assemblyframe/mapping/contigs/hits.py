"""One read aligned to one place of a contig: its edits, its score, and how much of it aligns.

Contigs keep their forward strand and the read is oriented to match. Positions count bases of the contigs'
packed array; offsets count bases of the oriented read.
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
    Packed,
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
HIT = np.dtype(
    [
        ("diagonal", "i8"),  # the position of the oriented read's first base, going by its seed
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
        ("vertex", "i4"),  # 2 * contig + 1 where the read is reversed
        ("copies", "u1"),  # places that fit as well; 0 for a read that is not placed
        ("concordant", "u1"),  # the mate lies where the library says it should
    ],
    align=True,
)

MAX_EDITS = 200  # an alignment costs the square of its edits
END_BONUS = 5  # above one mismatch, so that a read's last base still counts
_MISMATCH_PENALTY = 4  # against 1 for a match, so that an alignment ends where a fifth of the bases differ
_MIN_ALIGNED = 30  # bases; fewer match by chance in a large genome
_GAP_PENALTY = 4  # and 1 for each base


class Interval(NamedTuple):
    """The positions that a contig takes up."""

    start: int
    stop: int


@inline
def edit_limit(length: int) -> int:
    """Room for one indel of a microsatellite, and for a strain's or a noisy read's differences."""
    return min(16 + length // 16, MAX_EDITS)


@inline
def clipped_bases(hit: Record) -> int:
    """The read bases that lie over the contig and do not align."""
    return i64(hit.length - hit.overhang - (hit.tail - hit.head))


@inline
def is_whole(hit: Record) -> bool:
    """Whether a hit leaves no reason to look further."""
    return bool(hit.length - (hit.tail - hit.head) <= 4 and hit.edits <= 1 + hit.length // 12)


@inline
def is_nearly_whole(hit: Record) -> bool:
    """Enough beside the mate: a gap near a read's end leaves a clipped tail, wherever the read is put."""
    return bool(
        hit.overhang == 0 and clipped_bases(hit) <= hit.length // 5 and hit.edits <= 1 + hit.length // 12
    )


@inline
def is_clean(hit: Record) -> bool:
    """Whether all of the read that lies over the contig aligns, with one edit at most."""
    return bool(clipped_bases(hit) == 0 and hit.edits <= 1)


@inline
def may_hide_gap(hit: Record) -> bool:
    return not is_whole(hit) and bool(clipped_bases(hit) > 0 or hit.edits > 2)


@inline
def is_credible(hit: Record) -> bool:
    aligned = hit.tail - hit.head
    return bool(aligned >= clipped_bases(hit) and hit.score >= min(_MIN_ALIGNED + END_BONUS, hit.length))


@inline
def _note_edit(edit: Record, position: int, offset: int, removed: int, added: int) -> None:
    edit.position, edit.offset, edit.removed, edit.added = position, offset, removed, added


@inline
def _keep_best_stretch(quality: Array, read: Piece, bounds: Interval, hit: Record, edits: Array) -> None:
    """Narrow a hit to its highest-scoring stretch, and fill in its edits' qualities."""
    start, head, first, stop_edit = hit.start, i64(hit.head), hit.first_edit, hit.first_edit + hit.edits
    last_position, last_offset = hit.stop, i64(hit.tail)
    score, matched_from, best = END_BONUS * (head == 0 or start == bounds.start), head, -1
    for index in range(first, stop_edit + 1):
        position, offset = last_position, last_offset
        if index < stop_edit:
            position, offset = edits[index].position, i64(edits[index].offset)
        elif offset == read.length or position == bounds.stop:
            score += END_BONUS
        score += offset - matched_from
        if score > best:
            best, hit.first_edit, hit.edits = score, first, index - first
            hit.start, hit.head, hit.stop, hit.tail = start, head, position, offset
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
    before, after = hit.head - (hit.start - bounds.start), read.length - hit.tail - (bounds.stop - hit.stop)
    hit.score, hit.length, hit.overhang = best, read.length, max(before, 0) + max(after, 0)


@inline
def align_ungapped(
    words: Array, reads: Packed, read: Piece, bounds: Interval, hit: Record, edits: Array
) -> None:
    """Compare a read along `hit.diagonal`, without gaps. Edits are written from `hit.first_edit`."""
    head, tail = max(0, bounds.start - hit.diagonal), min(read.length, bounds.stop - hit.diagonal)
    filled, one = hit.first_edit, i64(1)
    for offset in range(head, tail, BASES_PER_WORD):
        bases = strand_window(reads.words, read.start, read.length, read.strand, offset)
        marks = differences(bases, window(words, hit.diagonal + offset))
        marks &= first_bases(tail - offset)
        while marks:
            within = first_marked(marks)
            marks ^= u64(1) << u64(62 - 2 * within)
            _note_edit(edits[filled], hit.diagonal + offset + within, offset + within, one, one)
            filled += 1
    hit.start, hit.stop, hit.head, hit.tail = hit.diagonal + head, hit.diagonal + tail, head, tail
    hit.edits = filled - hit.first_edit
    _keep_best_stretch(reads.quality, read, bounds, hit, edits)


@routine
def align_gapped(
    work: Aligner, quality: Array, read: Piece, bounds: Interval, hit: Record, edits: Array
) -> None:
    """Align a read outward from its seed, with gaps. Edits are written from `hit.first_edit`."""
    offset, position, filled = i64(hit.seed), hit.diagonal + hit.seed, hit.first_edit
    for leftward in (True, False):
        query = part_of(read, offset, read.length - offset)
        target = piece(position, bounds.stop - position, i64(0))
        if leftward:
            query = flipped(part_of(read, i64(0), offset))
            target = flipped(piece(bounds.start, position - bounds.start, i64(0)))
        # Reaching the end crosses a longer gap than the best score does; a bad tail allows only the latter.
        for until in (EITHER_END, BEST_SCORE):
            found = align(work, query, target, edit_limit(read.length), until, i64(0))
            if found.edits != NOT_ALIGNED:
                break
        runs = trace(work, query, target, found)[0]
        if leftward:
            offset, position = offset - found.query_stop, position - found.target_stop
            hit.head, hit.start = offset, position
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
    hit.stop, hit.tail, hit.edits = position, offset, filled - hit.first_edit
    _keep_best_stretch(quality, read, bounds, hit, edits)
