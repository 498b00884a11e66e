"""Overlaps and containments under edit distance, from the local matches between reads.

Kernels write rows of seven int32: a read, then the fields of a `Match`. They return how many they found,
which may be more than `rows` has room for.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.mapping.reads.read_matches import (
    ANYWHERE,
    NO_MATCH,
    Match,
    MinimizerIndex,
    Search,
    before_offset,
    begin,
    from_offset,
    next_match,
)
from assemblyframe.native.alignment import (
    BOTH_ENDS,
    EITHER_END,
    INSERTION,
    NOT_ALIGNED,
    align,
    part_of,
    trace,
    vertex_piece,
)
from assemblyframe.native.jit import Array, i64, inline, kernel, routine

ROW_WIDTH = 7
_LONGEST_LOOSE_END = 16  # errors near a read's end stop a local match this far short of it, at most
_CONTAINERS_COMPARED = 4  # more would seldom find a closer copy of a repeat, and each costs an alignment


class Limits(NamedTuple):
    min_overlap: int
    max_error: float  # edits for each base of an overlap; one more is always allowed


@inline
def _put(rows: Array, count: int, read: int, match: Match) -> int:
    if count < len(rows):
        rows[count, 0] = read
        for field in range(ROW_WIDTH - 1):
            rows[count, field + 1] = match[field]
    return count + 1


@routine
def _closed(index: MinimizerIndex, search: Search, read: int, match: Match, limits: Limits) -> Match:
    """The match carried on to a read's end on both sides, or NO_MATCH where that takes too many edits."""
    ours, theirs = vertex_piece(index.reads, 2 * read), vertex_piece(index.reads, match.vertex)
    loose_left = min(match.start, match.other_start)
    loose_right = min(ours.length - match.stop, theirs.length - match.other_stop)
    budget = 1 + i64(limits.max_error * (loose_left + match.stop - match.start + loose_right))
    refused = Match(i64(NO_MATCH), match.start, match.stop, match.other_start, match.other_stop, match.edits)
    if max(loose_left, loose_right) > _LONGEST_LOOSE_END or match.edits > budget:
        return refused
    work, spare = search.aligner, budget - match.edits
    left = align(
        work, before_offset(ours, match.start), before_offset(theirs, match.other_start), spare, EITHER_END, 0
    )
    right = align(
        work, from_offset(ours, match.stop), from_offset(theirs, match.other_stop), spare, EITHER_END, 0
    )
    if left.edits == NOT_ALIGNED or right.edits == NOT_ALIGNED or left.edits + right.edits > spare:
        return refused
    return Match(
        match.vertex,
        match.start - left.query_stop,
        match.stop + right.query_stop,
        match.other_start - left.target_stop,
        match.other_stop + right.target_stop,
        match.edits + left.edits + right.edits,
    )


@kernel
def find_containers(index: MinimizerIndex, search: Search, reads: Array, limits: Limits, rows: Array) -> int:
    """For each read, a few longer ones that hold all of it; an exact one ends the search."""
    count = i64(0)
    for listed in reads:
        read, length, found = i64(listed), i64(index.reads.lengths[listed]), 0
        drift = 2 + i64(limits.max_error * length) // 2
        begin(index, search, read)
        while found < _CONTAINERS_COMPARED:
            match = next_match(index, search, i64(index.ranks[read]), drift, length - drift)
            if match.vertex == NO_MATCH:
                break
            match = _closed(index, search, read, match, limits)
            if match.vertex != NO_MATCH and match.stop - match.start == length:
                count = _put(rows, count, read, match)
                found += 1 if match.edits else _CONTAINERS_COMPARED
    return count


@kernel
def find_overlaps(index: MinimizerIndex, search: Search, reads: Array, limits: Limits, rows: Array) -> int:
    """Each read's end-to-end matches with the reads that rank before it."""
    count = i64(0)
    for listed in reads:
        read, reach = i64(listed), limits.min_overlap // 2
        begin(index, search, read)
        while True:
            match = next_match(
                index, search, i64(index.ranks[read]), index.reads.lengths[read] - reach, reach
            )
            if match.vertex == NO_MATCH:
                break
            match = _closed(index, search, read, match, limits)
            span = max(match.stop - match.start, match.other_stop - match.other_start)
            if match.vertex != NO_MATCH and span >= limits.min_overlap:
                count = _put(rows, count, read, match)
    return count


@kernel
def tally_errors(index: MinimizerIndex, search: Search, reads: Array, shortest: int, tallies: Array) -> int:
    """Fill rows of `tallies` with the bases, edits and indels of local matches, until there is no room."""
    count, work = 0, search.aligner
    for listed in reads:
        read = i64(listed)
        begin(index, search, read)
        while count < len(tallies):
            match = next_match(index, search, len(index.ranks), i64(ANYWHERE), i64(-ANYWHERE))
            if match.vertex == NO_MATCH:
                break
            if match.stop - match.start < shortest:
                continue
            ours = part_of(vertex_piece(index.reads, 2 * read), match.start, match.stop - match.start)
            other_span = match.other_stop - match.other_start
            theirs = part_of(vertex_piece(index.reads, match.vertex), match.other_start, other_span)
            found, indels = align(work, ours, theirs, match.edits, BOTH_ENDS, 0), 0
            for run in range(trace(work, ours, theirs, found)[0]):
                indels += (work.runs[run] >> 2) * (work.runs[run] & 3 >= INSERTION)
            tallies[count, 0], tallies[count, 1], tallies[count, 2] = ours.length, match.edits, indels
            count += 1
    return count
