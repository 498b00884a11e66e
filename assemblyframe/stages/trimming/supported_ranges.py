"""Finds the part of each read that other reads bear out.

A local match "breaks" where it stops although both reads go on. Vector, adapter and noise make short tails
that break every match; a chimera has a place that no match spans.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.mapping.reads.read_matches import (
    ANYWHERE,
    NO_MATCH,
    MinimizerIndex,
    Search,
    begin,
    next_match,
)
from assemblyframe.native.jit import Array, i64, inline, kernel, routine

# A read's matches are int32 rows: on its left and right side, the bases that it and the other read have left.
MATCH_COLUMNS = 4
_OURS, _THEIRS = 0, 2  # plus the side
_SHORTEST_MATCH = 40  # bases; shorter ones come from primers and low complexity
_LOOSE_END = 6  # a match that stops this near an end has reached it
_MARGIN = 12  # a match can run this far into foreign sequence by chance
_BREAKS_TO_SPLIT = 4  # fewer may be chimeras themselves
_SUPPORTS_PER_BREAK = 4  # reads of one clone or amplicon share their vector, and so support each other


class Clipping(NamedTuple):
    max_tail: int
    split_chimeras: bool


@routine
def _is_supported(index: MinimizerIndex, search: Search, read: int, max_tail: int) -> bool:
    """Whether matches tile the read, and go well past both its ends. Most reads take two or three."""
    length, reached = i64(index.reads.lengths[read]), 0
    begin(index, search, read)
    while True:
        before = reached - 2 * _MARGIN if reached else -max_tail
        match = next_match(index, search, len(index.ranks), before, reached + max_tail)
        if match.vertex == NO_MATCH:
            return False
        if match.start <= max(before, _LOOSE_END) and match.stop - match.start >= _SHORTEST_MATCH:
            reached = max(reached, match.stop)
            goes_on = index.reads.lengths[match.vertex >> 1] - match.other_stop >= max_tail
            if goes_on and length - match.stop <= _LOOSE_END:
                return True


@routine
def _list_matches(index: MinimizerIndex, search: Search, read: int, matches: Array) -> int:
    """Returns their number, or 0 where they do not all fit: a part of them would mislead."""
    count, lengths = 0, index.reads.lengths
    begin(index, search, read)
    while count < len(matches):
        match = next_match(index, search, len(index.ranks), i64(ANYWHERE), i64(-ANYWHERE))
        if match.vertex == NO_MATCH:
            return count
        row = matches[count]
        row[_OURS], row[_OURS + 1] = match.start, lengths[read] - match.stop
        row[_THEIRS], row[_THEIRS + 1] = match.other_start, lengths[match.vertex >> 1] - match.other_stop
        count += match.stop - match.start >= _SHORTEST_MATCH
    return 0


@inline
def _loose(row: Array, side: int) -> int:
    return i64(min(row[_OURS + side], row[_THEIRS + side]))


@routine
def _tail(matches: Array, length: int, side: int, max_tail: int) -> int:
    """The bases to cut from one side: up to where the reads that go on further leave this one."""
    shortest = shortest_going_on = length
    supports = breaks = 0
    for match in range(len(matches)):
        row = matches[match]
        tail, span = i64(row[_OURS + side]), length - row[_OURS] - row[_OURS + 1]
        if _loose(row, 1 - side) > max_tail or tail > min(max_tail, span):
            continue
        supports += tail <= _LOOSE_END
        if row[_THEIRS + side] >= max_tail:
            shortest_going_on = min(shortest_going_on, tail)
            breaks += 1
        if tail <= _LOOSE_END or row[_THEIRS + side] > _LOOSE_END:
            shortest = min(shortest, tail)
    if breaks and breaks * _SUPPORTS_PER_BREAK >= supports:
        shortest = shortest_going_on
    return shortest + _LOOSE_END if _LOOSE_END < shortest < length else 0


@inline
def _spanned(row: Array, length: int) -> tuple[int, int]:
    """The part of the read that a match vouches for."""
    start = row[_OURS] + _MARGIN * (row[_OURS] > _LOOSE_END)
    return i64(start), i64(length - row[_OURS + 1] - _MARGIN * (row[_OURS + 1] > _LOOSE_END))


@routine
def _is_refuted(matches: Array, side: int, tail: int) -> bool:
    """Whether several matches break where `tail` bases of the read are left on a side."""
    breaks = 0
    for match in range(len(matches)):
        row = matches[match]
        breaks += _loose(row, side) > _MARGIN and abs(row[_OURS + side] - tail) <= 3 * _MARGIN
    return breaks >= _BREAKS_TO_SPLIT


@routine
def _longest_part(matches: Array, length: int, coverage: Array) -> tuple[int, int]:
    """The tails around the longest stretch that matches span, each 0 unless other reads refute it."""
    for position in range(length + 1):
        coverage[position] = 0
    for match in range(len(matches)):
        start, stop = _spanned(matches[match], length)
        coverage[start] += 1
        coverage[stop] -= 1
    best_start = best_stop = start = depth = i64(0)
    for position in range(length):
        depth += coverage[position]
        if depth == 0:
            start = position + 1
        elif position + 1 - start > best_stop - best_start:
            best_start, best_stop = start, position + 1
    left, right = best_start, length - best_stop
    left_refuted = left > _LOOSE_END and _is_refuted(matches, i64(0), left)
    right_refuted = right > _LOOSE_END and _is_refuted(matches, i64(1), right)
    return left * left_refuted, right * right_refuted


@kernel
def find_tails(
    index: MinimizerIndex, search: Search, reads: Array, clipping: Clipping, matches: Array, tails: Array
) -> None:
    """Set `tails[read]` to the bases to cut from its left and its right. `matches` is working memory."""
    for listed in reads:
        read, length = i64(listed), i64(index.reads.lengths[listed])
        if _is_supported(index, search, read, clipping.max_tail):
            continue
        found = matches[: _list_matches(index, search, read, matches)]
        cuts = _longest_part(found, length, search.seeds) if clipping.split_chimeras else (0, 0)
        for side in range(2):
            tails[read, side] = max(cuts[side], _tail(found, length, side, clipping.max_tail))
