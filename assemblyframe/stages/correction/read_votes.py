"""Lets the reads that overlap a read vote on its bases. Fixes are as in `path_fixes`.

Unlike `native.votes`, this counts only the bases that differ, a word at a time: every read is a draft here,
and a vote for each base takes 2.4 times as long at 50x. And it counts reads, to keep a minor variant.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.reads.read_seeds import ReadSeeds, find_entries, match_entry, read_of
from assemblyframe.mapping.seeds import NOWHERE
from assemblyframe.native.alignment import Piece, base_in, piece, position_in
from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    GOOD,
    NO_CALL,
    Packed,
    base_at,
    count_differences,
    differences,
    first_bases,
    first_marked,
    strand_window,
    window,
)

_VOTERS_PER_SEED = 24  # more add time and no knowledge, in a repeat or at great depth
_SEEN_SLOTS = 1 << 12  # fits the cache; a collision only lets a read vote twice
_MIN_OVERLAP = 30  # bases; shorter ones come from other copies of short repeats
_BASES_PER_MISMATCH = 12  # more is another copy of a repeat, and no pair of poor reads
_FEWEST_VOTES = 3  # two reads may share an error
_VOTERS_PER_CHANCE_SUPPORT = 30  # among so many, one may share the read's error


class _Pileup(NamedTuple):
    cover_steps: Array  # [offset], the change in the number of voters
    against: Array  # [offset, base], voters with another base; the last column takes their no-calls


@routine
def _vote(reads: Packed, ours: Piece, theirs: Piece, shift: int, pileup: _Pileup) -> None:
    """Count a read whose first base lies at our offset `shift`, if the two overlap well."""
    low, high, mismatches = max(0, shift), min(ours.length, shift + theirs.length), 0
    for at in range(low, high, BASES_PER_WORD):
        bases = strand_window(reads.words, theirs.start, theirs.length, theirs.strand, at - shift)
        mismatches += count_differences(window(reads.words, ours.start + at), bases, high - at)
    if (
        high - low < min(_MIN_OVERLAP, ours.length // 2)
        or mismatches > 1 + (high - low) // _BASES_PER_MISMATCH
    ):
        return
    pileup.cover_steps[low] += 1
    pileup.cover_steps[high] -= 1
    for at in range(low, high if mismatches else low, BASES_PER_WORD):
        bases = strand_window(reads.words, theirs.start, theirs.length, theirs.strand, at - shift)
        marks = differences(window(reads.words, ours.start + at), bases) & first_bases(high - at)
        while marks:
            within = first_marked(marks)
            marks ^= u64(1) << u64(62 - 2 * within)
            offset = at + within - shift
            called = base_at(reads.quality, position_in(theirs, offset)) != NO_CALL
            pileup.against[at + within, base_in(reads.words, theirs, offset) if called else 4] += 1


@inline
def _call_fixes(reads: Packed, read: Piece, pileup: _Pileup, fixes: Array, count: int) -> int:
    """Fix each base that next to no voter shares, where most agree on another. Clears the pileup."""
    cover = 0
    for at in range(read.length):
        cover += pileup.cover_steps[at]
        votes, quality = pileup.against[at], base_at(reads.quality, read.start + at)
        others = votes[0] + votes[1] + votes[2] + votes[3]
        if others >= _FEWEST_VOTES or quality == NO_CALL:
            own, support = base_at(reads.words, read.start + at), cover - others - votes[4]
            if quality == NO_CALL:  # it is stored as an A, which may be right
                votes[own], others, support = support, others + support, 0
            best = 0
            for base in range(1, 4):
                best = base if votes[base] > votes[best] else best
            chance = (cover + (10 if quality == GOOD else 25)) // _VOTERS_PER_CHANCE_SUPPORT
            if support <= chance and votes[best] >= max(_FEWEST_VOTES * (1 + support), others * 3 // 4):
                fixes[count] = (read.start + at) << 2 | best
                count += 1
        pileup.cover_steps[at] = votes[0] = votes[1] = votes[2] = votes[3] = votes[4] = 0
    pileup.cover_steps[read.length] = 0
    return count


@kernel
def fix_by_vote(index: ReadSeeds, reads: Packed, first: int, stop: int, longest: int, fixes: Array) -> int:
    """Write the fixes for reads `first` to `stop`. Returns their number."""
    pileup = _Pileup(np.zeros(longest + 1, np.int32), np.zeros((longest, 5), np.int32))
    found, seen, count = np.empty((longest, 3), np.int64), np.zeros(_SEEN_SLOTS, np.int64), 0
    for read in range(first, stop):
        ours = piece(reads.starts[read], i64(reads.lengths[read]), i64(0))
        rows = find_entries(index, reads, ours.start, ours.start + ours.length, found)
        for fetching in range(3):
            for row in range(rows):
                for entry in range(found[row, 1], min(found[row, 2], found[row, 1] + _VOTERS_PER_SEED)):
                    other = read_of(index, entry)
                    pair = (read + 1) << 32 | other
                    if fetching == 0:
                        prefetch(reads.starts, other)
                        prefetch(reads.lengths, other)
                    elif fetching == 1:
                        prefetch(reads.words, reads.starts[other] >> 5)
                        prefetch(reads.words, (reads.starts[other] + reads.lengths[other]) >> 5)
                    elif other != read and seen[other % _SEEN_SLOTS] != pair:
                        strand, offset = match_entry(index, reads, entry, reads.words, found[row, 0])
                        if strand != NOWHERE:
                            seen[other % _SEEN_SLOTS] = pair
                            theirs = piece(reads.starts[other], i64(reads.lengths[other]), strand)
                            _vote(reads, ours, theirs, found[row, 0] - ours.start - offset, pileup)
        count = _call_fixes(reads, ours, pileup, fixes, count)
    return count
