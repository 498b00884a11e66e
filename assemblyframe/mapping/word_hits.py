"""Kernels that find where one query lies among many packed sequences.

The query is packed twice: sequence 0 as given, and sequence 1 as its reverse complement. So every match
runs forward on both sides. A *seed* is a row (sequence, query strand, diagonal, offset), where the query's
base `offset` lies on the sequence's base `offset + diagonal`.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.mapping.reads.read_matches import before_offset, from_offset
from assemblyframe.mapping.reads.read_seeds import SortedEntries, entries_of
from assemblyframe.native.alignment import BEST_SCORE, Aligner, align, vertex_piece
from assemblyframe.native.bits import popcount
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.native.packed import BASES_PER_WORD, Packed, differences, first_bases, no_calls, window

# The columns of a hit. The query's range is counted along the strand that matches.
SEQUENCE, STRAND, START, STOP, QUERY_START, QUERY_STOP, EDITS = range(7)
HIT_WIDTH, SEED_WIDTH = 7, 4


@inline
def _owner_of(starts: Array, position: int) -> int:
    """The last sequence that starts at or before a position, or else the first."""
    low, high = 0, len(starts)
    while high - low > 1:
        middle = (low + high) >> 1
        if starts[middle] <= position:
            low = middle
        else:
            high = middle
    return low


@kernel
def list_seeds(
    table: SortedEntries,
    sequences: Packed,
    query: Packed,
    spacing: tuple[int, int],
    limits: tuple[int, int],
    seeds: Array,
) -> int:
    """Look up the query's words, and return the number of seeds, which may be more than `seeds` holds.

    `spacing` is a word's bases, and the bases between indexed words. `limits` are the number of the query's
    words to try on each strand, and the most places to take from one word.
    """
    (width, step), (tried, most_places) = spacing, limits
    place_bits, count = 64 - 2 * width, 0
    for strand in range(2):
        for offset in range(tried):
            word = window(query.words, query.starts[strand] + offset) >> u64(place_bits)
            first, stop = entries_of(table, word, place_bits)
            for entry in range(first, min(stop, first + most_places)):
                position = step * i64(table.entries[entry] & ((u64(1) << u64(place_bits)) - u64(1)))
                owner = _owner_of(sequences.starts, position)
                within = position - sequences.starts[owner]
                if within < 0 or within + width > sequences.lengths[owner]:
                    continue
                if count < len(seeds):
                    seeds[count, 0], seeds[count, 1] = owner, strand
                    seeds[count, 2], seeds[count, 3] = within - offset, offset
                count += 1
    return count


@inline
def _mismatches(
    sequences: Packed, start: int, query: Packed, query_start: int, length: int, most: int
) -> int:
    """Counting stops once it passes `most`. An N matches only an N."""
    count = 0
    for offset in range(0, length, BASES_PER_WORD):
        ours, theirs = start + offset, query_start + offset
        marks = differences(window(sequences.words, ours), window(query.words, theirs))
        marks |= no_calls(window(sequences.quality, ours)) ^ no_calls(window(query.quality, theirs))
        count += i64(popcount(marks & first_bases(length - offset)))
        if count > most:
            break
    return count


@kernel
def compare_seeds(
    sequences: Packed, query: Packed, seeds: Array, shortest: int, most: int, hits: Array
) -> int:
    """A hit for each seed whose diagonal has at least `shortest` bases, and at most `most` mismatches."""
    count = 0
    for row in range(len(seeds)):
        owner, strand, diagonal = seeds[row, 0], seeds[row, 1], seeds[row, 2]
        start, stop = max(0, diagonal), min(i64(sequences.lengths[owner]), diagonal + query.lengths[0])
        if stop - start < shortest:
            continue
        place, query_place = sequences.starts[owner] + start, query.starts[strand] + start - diagonal
        edits = _mismatches(sequences, place, query, query_place, stop - start, most)
        if edits <= most:
            hit = hits[count]
            hit[SEQUENCE], hit[STRAND], hit[START], hit[STOP] = owner, strand, start, stop
            hit[QUERY_START], hit[QUERY_STOP], hit[EDITS] = start - diagonal, stop - diagonal, edits
            count += 1
    return count


@kernel
def align_seeds(work: Aligner, sequences: Packed, query: Packed, seeds: Array, hits: Array) -> int:
    """Grow a local alignment from each seed that the last one does not cover. Seeds come in query order."""
    count, most = 0, len(work.reach) - 1
    for row in range(len(seeds)):
        owner, strand, diagonal, offset = seeds[row, 0], seeds[row, 1], seeds[row, 2], seeds[row, 3]
        last = hits[max(0, count - 1)]
        same_pair = count > 0 and last[SEQUENCE] == owner and last[STRAND] == strand
        if same_pair and offset < last[QUERY_STOP] and last[START] <= offset + diagonal < last[STOP]:
            continue
        ours, theirs = vertex_piece(query, 2 * strand), vertex_piece(sequences, 2 * owner)
        within = offset + diagonal
        left = align(work, before_offset(ours, offset), before_offset(theirs, within), most, BEST_SCORE, 0)
        right = align(work, from_offset(ours, offset), from_offset(theirs, within), most, BEST_SCORE, 0)
        hit = hits[count]
        hit[SEQUENCE], hit[STRAND], hit[EDITS] = owner, strand, left.edits + right.edits
        hit[START], hit[STOP] = within - left.target_stop, within + right.target_stop
        hit[QUERY_START], hit[QUERY_STOP] = offset - left.query_stop, offset + right.query_stop
        count += 1
    return count


def no_hits(count: int) -> Array:
    return np.zeros((count, HIT_WIDTH), np.int64)
