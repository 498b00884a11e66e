"""Alignments in five bytes a read, so that no read is mapped twice.

A read keeps its first aligned position and its flags. The few with a gap or a clipped end have `INDEL` rows
too, in order: a clipped end is an insertion.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.hits import Record, clipped_bases
from assemblyframe.mapping.contigs.target import Target
from assemblyframe.native.alignment import Piece, base_in, piece
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.packed import POOR, Packed, base_at

REVERSE, PLACED, CONCORDANT = 1, 2, 4
UNIQUE = 8  # the read has one best place, and most of it aligns; only such reads show disagreements
# `removed` contig bases stand as the `added` read bases from `offset`, in the block's read `row`.
INDEL = np.dtype([("row", "i4"), ("offset", "i4"), ("removed", "i4"), ("added", "i4")])
# A gap is noted at the base before the stretch within which it can slide. `span` is that stretch with a base
# on either side, and `run` the length of the homopolymer that a one-base gap lies in, or 0.
GAP = np.dtype([("position", "i8"), ("span", "u1"), ("run", "u1")])
MAX_GAP_SPAN = 200  # few short reads span more
MAX_TRIM = 100  # a dead end's wrong tail comes from one read
CLEAR_OF_END = 5  # bases that a read must align, or fail to, past a point


class Aligned(NamedTuple):
    """A block of reads, as the pileup needs them."""

    starts: Array  # int64
    stops: Array  # int64
    flags: Array  # uint8
    overhangs: Array  # int32, read bases beyond the contig's ends
    indels: Array  # INDEL
    mismatches: Array  # int64, 2 * position + strand, but for those of poor quality
    gaps: Array  # GAP
    # int64, for each unique read that stops near a dead end: 2 * (MAX_TRIM * end + distance) + is clipped
    near_ends: Array


@inline
def _flags(hit: Record) -> int:
    unique = hit.copies == 1 and clipped_bases(hit) <= CLEAR_OF_END + hit.length // 5
    return i64((hit.vertex & 1) | PLACED | UNIQUE * unique | CONCORDANT * hit.concordant)


@inline
def _folded(target: Target, contig: int, position: int) -> int:
    start, period = target.seeds.sequences.starts[contig], target.periods[contig]
    return i64(start + (position - start) % period) if period else position


@inline
def _note_gap(target: Target, contig: int, words: Array, read: Piece, edit: Record, gap: Record) -> None:
    """Find the positions within which a gap can slide and spell the same."""
    contigs = target.seeds.sequences
    low, high = contigs.starts[contig], contigs.starts[contig] + target.spans[contig]
    size, first, stop = i64(max(edit.removed, edit.added)), edit.position, edit.position + i64(edit.removed)
    for step in (-1, 1):
        for moved in range(MAX_GAP_SPAN // 2 - size):
            position, unit = (first - 1, size - 1 - moved % size) if step < 0 else (stop, moved % size)
            if edit.added:
                base = base_in(words, read, edit.offset + unit)
            else:
                base = base_at(contigs.words, edit.position + unit)
            if not low <= position < high or base_at(contigs.words, position) != base:
                break
            first, stop = min(first, position), max(stop, position + 1)
    gap.position, gap.span = _folded(target, contig, max(first - 1, low)), stop - first + 2
    gap.run = (stop - first) * (size == 1)


@inline
def _note_indel(indel: Record, row: int, offset: int, removed: int, added: int) -> None:
    indel.row, indel.offset, indel.removed, indel.added = row, offset, removed, added


@kernel
def condense(
    target: Target, reads: Packed, hits: Array, edits: Array, trimmable: Array, out: Aligned
) -> tuple[int, int, int, int]:
    """Fill `out` for all of `reads`. Returns the rows used in its last four columns.

    `trimmable` is, for each [contig, start | end], the most bases that may go.
    """
    indels = mismatches = gaps = near_ends = 0
    for row in range(len(hits)):
        hit = hits[row]
        if hit.copies == 0:
            continue
        contig, strand, flags = i64(hit.vertex >> 1), i64(hit.vertex & 1), _flags(hit)
        out.starts[row], out.stops[row], out.flags[row], out.overhangs[row] = (
            hit.start,
            hit.stop,
            flags,
            hit.overhang,
        )
        if hit.head:
            _note_indel(out.indels[indels], row, i64(0), i64(0), i64(hit.head))
            indels += 1
        for index in range(hit.first_edit, hit.first_edit + hit.edits):
            edit = edits[index]
            if edit.removed != edit.added:
                _note_indel(out.indels[indels], row, i64(edit.offset), i64(edit.removed), i64(edit.added))
                indels += 1
                if flags & UNIQUE:
                    read = piece(reads.starts[row], i64(hit.length), strand)
                    _note_gap(target, contig, reads.words, read, edit, out.gaps[gaps])
                    gaps += 1
            elif edit.quality > POOR and flags & UNIQUE:
                out.mismatches[mismatches] = 2 * _folded(target, contig, edit.position) + strand
                mismatches += 1
        if hit.tail < hit.length:
            _note_indel(out.indels[indels], row, i64(hit.tail), i64(0), i64(hit.length - hit.tail))
            indels += 1
        first = target.seeds.sequences.starts[contig]
        for side in range(2):
            distance = first + target.spans[contig] - hit.stop if side else hit.start - first
            if distance < trimmable[contig, side] and hit.copies == 1:
                clipped = (hit.length - hit.tail if side else hit.head) >= CLEAR_OF_END
                out.near_ends[near_ends] = 2 * (MAX_TRIM * (2 * contig + side) + distance) + clipped
                near_ends += 1
    return indels, mismatches, gaps, near_ends
