"""Consensus by vote: each base of each read counts by its quality.

`votes[position]` has a column for each base. Gapped alignments need `COLUMNS`: also one for the position's
removal, and one for each base to insert before it.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.native.alignment import DELETION, INSERTION, Piece, base_in, position_in
from assemblyframe.native.jit import Array, i64, inline, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    LETTERS,
    PHRED_OF_CLASS,
    Packed,
    base_at,
    strand_window,
)

REMOVED, INSERTED, COLUMNS = 4, 5, 9
# A vote weighs its Phred score, so that sums compare as log odds do. A byte for each class, lowest first.
_WEIGHTS = int.from_bytes(PHRED_OF_CLASS.tobytes(), "little")


@inline
def weight_of(quality_class: int) -> int:
    return i64(u64(_WEIGHTS) >> u64(quality_class) * u64(8) & u64(0xFF))


@inline
def weight_at(reads: Packed, read: Piece, offset: int) -> int:
    return weight_of(base_at(reads.quality, position_in(read, offset)))


@routine
def cast_bases(reads: Packed, read: Piece, place: int, votes: Array) -> None:
    """Add the votes of a read that lies without gaps from `place`. It may hang over either end."""
    stop = min(read.length, len(votes) - place)
    for offset in range(max(0, -place), stop, BASES_PER_WORD):
        bases = strand_window(reads.words, read.start, read.length, read.strand, offset)
        classes = strand_window(reads.quality, read.start, read.length, read.strand, offset)
        classes = ~classes if read.strand else classes
        for position in range(place + offset, place + min(stop, offset + BASES_PER_WORD)):
            votes[u64(position), bases >> u64(62)] += weight_of(classes >> u64(62))
            bases, classes = bases << u64(2), classes << u64(2)


@routine
def cast_alignment(reads: Packed, read: Piece, runs: Array, count: int, place: int, votes: Array) -> None:
    """Add the votes of the first `count` runs of a traceback. Of several inserted bases, the first votes."""
    offset = 0
    for index in range(count):
        operation, length = runs[index] & 3, runs[index] >> 2
        if operation == INSERTION:
            if index and 0 <= place < len(votes):
                votes[place, INSERTED + base_in(reads.words, read, offset)] += weight_at(reads, read, offset)
            offset += length
            continue
        for _ in range(length):
            if 0 <= place < len(votes):
                column = REMOVED if operation == DELETION else base_in(reads.words, read, offset)
                votes[place, column] += weight_at(reads, read, min(offset, read.length - 1))
            place, offset = place + 1, offset + (operation != DELETION)


def call_consensus(votes: Array, draft: Array) -> tuple[Array, Array]:
    """The new letters, and how many stand for each of the draft's: 0 to 2. One without votes stays."""
    bases = votes[:, :REMOVED]
    called = np.where(bases.any(axis=1), LETTERS[bases.argmax(axis=1)], draft)
    if votes.shape[1] < COLUMNS:
        return called, np.ones(len(draft), np.int8)
    total, before = votes[:, :INSERTED].sum(axis=1), votes[:, INSERTED:]
    inserted = np.where(2 * before.sum(axis=1) > total, LETTERS[before.argmax(axis=1)], 0)
    pairs = np.column_stack([inserted, np.where(2 * votes[:, REMOVED] > total, 0, called)])
    return pairs[pairs > 0], np.count_nonzero(pairs, axis=1).astype(np.int8)
