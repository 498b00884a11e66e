"""The vote of reads that are aligned, with gaps, to a draft of their unitig."""

from __future__ import annotations

from assemblyframe.native.alignment import (
    DELETION,
    EITHER_END,
    INSERTION,
    NOT_ALIGNED,
    Aligner,
    Piece,
    align,
    base_in,
    part_of,
    piece,
    position_in,
    trace,
)
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.native.packed import Packed, base_at
from assemblyframe.stages.layout.placing import WEIGHTS, Pile

# The columns of a position's votes: its four bases, its removal, and four bases to insert before it.
REMOVED, INSERTED, COLUMNS = 4, 5, 9


@inline
def slack_for(length: int) -> int:
    """How far a read may start from its place in the layout."""
    return 12 + length // 24


@inline
def edits_for(length: int) -> int:
    return min(8 + length // 5, 2000)


@inline
def _weight(reads: Packed, read: Piece, offset: int) -> int:
    return WEIGHTS >> 8 * base_at(reads.quality, position_in(read, min(offset, read.length - 1))) & 0xFF


@routine
def _cast(reads: Packed, read: Piece, runs: Array, count: int, place: int, votes: Array) -> None:
    """Add the votes of one alignment. Of several inserted bases, the first is voted for."""
    offset = 0
    for index in range(count):
        operation, length = runs[index] & 3, runs[index] >> 2
        if operation == INSERTION:
            if index and 0 <= place < len(votes):
                votes[place, INSERTED + base_in(reads.words, read, offset)] += _weight(reads, read, offset)
            offset += length
            continue
        for _ in range(length):
            if 0 <= place < len(votes):
                column = REMOVED if operation == DELETION else base_in(reads.words, read, offset)
                votes[place, column] += _weight(reads, read, offset)
            place, offset = place + 1, offset + (operation != DELETION)


@kernel
def vote_with_gaps(work: Aligner, reads: Packed, pile: Pile, bounds: Array, first: int, votes: Array) -> None:
    """Add to `votes[position - first]`. `bounds` has the start and the stop of each read's unitig."""
    for index in range(len(pile.vertices)):
        vertex, low, high = pile.vertices[index], bounds[index, 0], bounds[index, 1]
        read = piece(reads.starts[vertex >> 1], reads.lengths[vertex >> 1], vertex & 1)
        read = part_of(read, pile.skips[index], pile.stops[index] - pile.skips[index])
        start = min(max(low, pile.starts[index] - slack_for(read.length)), high)
        draft = piece(start, high - start, 0)
        found = align(work, read, draft, edits_for(read.length), EITHER_END, 2 * slack_for(read.length))
        if found.edits != NOT_ALIGNED:
            count, skipped = trace(work, read, draft, found)
            _cast(reads, read, work.runs, i64(count), start + skipped - first, votes)
