"""Shrinks each run of one base to a single base, and takes matches of the shrunk reads back."""

from __future__ import annotations

from assemblyframe.native.alignment import (
    BOTH_ENDS,
    NOT_ALIGNED,
    Aligner,
    Piece,
    align,
    base_in,
    part_of,
    vertex_piece,
)
from assemblyframe.native.jit import Array, i64, kernel, routine
from assemblyframe.native.packed import Packed, base_at, set_base


@kernel
def compress_runs(reads: Packed, first: int, stop: int, shrunk: Packed) -> None:
    """Write reads to the same starts in `shrunk`. A run takes the best quality class of its bases."""
    for read in range(first, stop):
        start, last = reads.starts[read], reads.starts[read] - 1
        for position in range(start, start + reads.lengths[read]):
            base, quality = base_at(reads.words, position), base_at(reads.quality, position)
            if position == start or base != base_at(reads.words, position - 1):
                last += 1
            set_base(shrunk.words, last, base)
            set_base(shrunk.quality, last, max(quality, base_at(shrunk.quality, last)))
        shrunk.lengths[read] = last + 1 - start


@routine
def _after_runs(words: Array, read: Piece, offset: int, runs: int) -> int:
    for _ in range(runs):
        base = base_in(words, read, offset)
        while offset < read.length and base_in(words, read, offset) == base:
            offset += 1
    return offset


@routine
def _edges(words: Array, read: Piece, skipped: int, runs: int) -> tuple[int, int, int, int]:
    """Where some runs start and stop, and the lengths of the first and the last."""
    start = _after_runs(words, read, i64(0), skipped)
    last = _after_runs(words, read, start, runs - 1)
    stop = _after_runs(words, read, last, i64(1))
    return start, stop, _after_runs(words, read, start, i64(1)) - start, stop - last


@kernel
def expand_matches(reads: Packed, work: Aligner, matches: Array, expanded: Array) -> None:
    """Turn rows `(vertex, runs skipped, other vertex, runs)` into `(start, span, other span, edits)`.

    The other vertex matches from its first base. A run that one read ends in may be longer in the other.
    """
    for row in range(len(matches)):
        ours, theirs = vertex_piece(reads, i64(matches[row, 0])), vertex_piece(reads, i64(matches[row, 2]))
        runs = i64(matches[row, 3])
        start, stop, our_first, our_last = _edges(reads.words, ours, i64(matches[row, 1]), runs)
        _, other_stop, their_first, their_last = _edges(reads.words, theirs, i64(0), runs)
        if runs > 1:
            start += max(0, our_first - their_first)
            if other_stop == theirs.length:
                stop -= max(0, our_last - their_last)
            else:
                other_stop -= max(0, their_last - our_last)
        found = align(
            work, part_of(ours, start, stop - start), part_of(theirs, 0, other_stop), stop, BOTH_ENDS, 0
        )
        edits = max(stop - start, other_stop) if found.edits == NOT_ALIGNED else found.edits
        expanded[row, 0], expanded[row, 1], expanded[row, 2], expanded[row, 3] = (
            start,
            stop - start,
            other_stop,
            edits,
        )
