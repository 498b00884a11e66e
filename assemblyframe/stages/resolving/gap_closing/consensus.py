"""A consensus that grows base by base, by the vote of the reads that overlap its end.

Reads are named `2 * number + strand`, on the strand of the consensus, and lie on it without gaps.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.alignment import Piece, base_in, part_of, vertex_piece
from assemblyframe.native.bits import popcount
from assemblyframe.native.jit import Array, i64, inline, routine
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    Packed,
    base_at,
    differences,
    empty_words,
    first_bases,
    set_base,
    strand_window,
    window,
)
from assemblyframe.native.votes import cast_bases, weight_at

MISMATCH = 5  # a match scores 1, so that an overlap with a tenth of errors keeps half its length
_MAX_VOTERS = 24  # more reads make no column surer
_MAX_READS = 1024  # in one consensus
_LOOK_AHEAD, _DIVERGED = 24, 4  # so many differences in so many bases are another locus, and no errors
_DISPUTED = 60  # a second base of this weight, and of half the first's, is another copy's: two good reads
SIZE, VOTERS, USED, MATES = range(4)


class EndVotes(NamedTuple):
    """Working memory for one thread."""

    text: Packed  # one sequence, from base 0
    votes: Array  # int32 [position, base]
    voters: Array  # int64 [row, (read, where it starts)]; the reads that reach past the end
    used: Array  # int64; every read that has voted
    mates: Array  # int64; reads that their mates place near the end
    counts: Array  # int64; the SIZE of the text, and the rows of VOTERS, USED and MATES


def make_end_votes(room: int) -> EndVotes:
    text = Packed(empty_words(room), ~empty_words(room), np.zeros(1, np.int64), np.zeros(1, np.int32))
    used, mates = np.empty((2, _MAX_READS), np.int64)
    voters, counts = np.empty((_MAX_VOTERS, 2), np.int64), np.zeros(4, np.int64)
    return EndVotes(text, np.empty((room, 4), np.int32), voters, used, mates, counts)


@inline
def append_base(tally: EndVotes, base: int) -> None:
    set_base(tally.text.words, tally.counts[SIZE], base)
    tally.counts[SIZE] += 1


@inline
def expect_mate(tally: EndVotes, read: int) -> None:
    if tally.counts[MATES] < len(tally.mates):
        tally.mates[tally.counts[MATES]] = read
        tally.counts[MATES] += 1


@inline
def _strongest(votes: Array, position: int) -> int:
    best = 0
    for base in range(1, 4):
        best = base if votes[position, base] > votes[position, best] else best
    return best


@routine
def overlap_score(text: Array, words: Array, other: Piece, start: int, stop: int) -> int:
    """The score of a sequence that starts at base `start` of the text, up to base `stop`; 0 if it is poor."""
    first = max(0, start)
    score = stop - first
    for at in range(first, stop, BASES_PER_WORD):
        theirs = strand_window(words, other.start, other.length, other.strand, at - start)
        score -= MISMATCH * popcount(differences(window(text, at), theirs) & first_bases(stop - at))
        if 2 * score <= stop - first:
            return 0
    return score


@routine
def best_overlap(tally: EndVotes, words: Array, other: Piece, least: int) -> int:
    """How many bases of a sequence best overlap the end of the text, leaving some over; 0 if none."""
    size, best, best_score = tally.counts[SIZE], 0, least - 1
    for overlap in range(min(size, other.length - 1), least - 1, -1):
        if overlap <= best_score:
            break
        score = overlap_score(tally.text.words, words, other, size - overlap, size)
        if score > best_score:
            best, best_score = overlap, score
    return best


@routine
def is_used(tally: EndVotes, read: int) -> bool:
    row = tally.counts[USED] - 1
    while row >= 0 and tally.used[row] >> 1 != read >> 1:
        row -= 1
    return bool(row >= 0)


@routine
def add_voter(tally: EndVotes, reads: Packed, read: int, start: int, fixed: int) -> bool:
    """Add a read that starts at `start`, if there is room. It may correct the text from base `fixed` on."""
    counts, whole = tally.counts, vertex_piece(reads, read)
    if counts[VOTERS] == len(tally.voters) or counts[USED] == len(tally.used):
        return False
    tally.voters[counts[VOTERS], 0], tally.voters[counts[VOTERS], 1] = read, start
    tally.used[counts[USED]] = read
    counts[VOTERS] += 1
    counts[USED] += 1
    first = max(start, fixed)
    cast_bases(reads, part_of(whole, first - start, counts[SIZE] - first), first, tally.votes)
    for position in range(first, counts[SIZE]):
        set_base(tally.text.words, position, _strongest(tally.votes, position))
    return True


@inline
def _rest(tally: EndVotes, reads: Packed, row: int) -> Piece:
    """What a voter holds beyond the text."""
    whole, done = vertex_piece(reads, tally.voters[row, 0]), tally.counts[SIZE] - tally.voters[row, 1]
    return part_of(whole, done, whole.length - done)


@inline
def _drop_voter(tally: EndVotes, row: int) -> None:
    last = tally.counts[VOTERS] - 1
    tally.voters[row, 0], tally.voters[row, 1] = tally.voters[last, 0], tally.voters[last, 1]
    tally.counts[VOTERS] = last


@routine
def _drop_diverging(tally: EndVotes, reads: Packed, base: int) -> int:
    """Drop the voters that go another way than those for `base`. Returns the weight of their votes."""
    leader, weight = Piece(i64(0), i64(0), i64(0)), 0
    for row in range(tally.counts[VOTERS]):
        rest = _rest(tally, reads, row)
        if base_in(reads.words, rest, 0) == base and rest.length > leader.length:
            leader = rest
    ours = strand_window(reads.words, leader.start, leader.length, leader.strand, 0)
    for row in range(tally.counts[VOTERS] - 1, -1, -1):
        rest = _rest(tally, reads, row)
        theirs = strand_window(reads.words, rest.start, rest.length, rest.strand, 0)
        marks = differences(ours, theirs) & first_bases(min(_LOOK_AHEAD, leader.length, rest.length))
        if base_in(reads.words, rest, 0) != base and popcount(marks) >= _DIVERGED:
            weight += weight_at(reads, rest, 0)
            _drop_voter(tally, row)
    return weight


@routine
def grow(tally: EndVotes, reads: Packed) -> bool:
    """Add the base that the voters choose, unless they are divided. There is at least one voter."""
    votes, size, total = tally.votes, tally.counts[SIZE], 0
    for base in range(4):
        votes[size, base] = 0
    for row in range(tally.counts[VOTERS]):
        rest = _rest(tally, reads, row)
        weight = max(1, weight_at(reads, rest, 0))
        votes[size, base_in(reads.words, rest, 0)] += weight
        total += weight
    base = _strongest(votes, size)
    against = total - votes[size, base]
    if against:
        disputed = against >= _DISPUTED and 2 * against >= votes[size, base]
        if disputed or 2 * _drop_diverging(tally, reads, base) > votes[size, base]:
            return False
    append_base(tally, base)
    for row in range(tally.counts[VOTERS] - 1, -1, -1):
        if _rest(tally, reads, row).length == 0:
            _drop_voter(tally, row)
    return True


@inline
def support_at(tally: EndVotes, position: int) -> int:
    """The weight of the votes for a base that was grown."""
    return i64(tally.votes[position, base_at(tally.text.words, position)])
