"""Sorted lists of permuted read prefixes, searched with permuted windows of other reads.

A permutation reorders the first `window` bases of a vertex. Its first `head_length` bases, the head, must
match exactly; they fill the top of a uint32. The next ones, the tail, only order entries with the same head.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD
from assemblyframe.native.strands import Shifts, Strands, bases_from, length_of

PART_LENGTH = 16  # the most bases in a head or a tail
_TILE = 32  # shifts looked up together, so that their cache misses overlap


class PermutedLists(NamedTuple):
    """Each array has a row for each permutation."""

    places: Array  # int64, where in the window each base of the head and the tail comes from
    first: Array  # uint32; the entries whose heads begin with bits b are first[b] to first[b + 1]
    entries: Array  # uint64, head << 32 | vertex, sorted by head and tail
    tails: Array  # uint32
    head_length: int
    spare_bits: int  # of a head, below those that `first` is indexed by
    window: int
    max_candidates: int  # list neighbours taken where a head is crowded


@routine
def _unpack(reads: Strands, vertex: int, start: int, count: int, codes: Array) -> None:
    for offset in range(0, count, BASES_PER_WORD):
        bases = bases_from(reads, vertex, start + offset)
        for base in range(BASES_PER_WORD):
            codes[u64(offset + base)] = (bases >> u64(62 - 2 * base)) & u64(3)


@inline
def _permuted(codes: Array, shift: int, places: Array, first: int, stop: int) -> Word:
    part = u64(0)
    for index in range(first, stop):
        part |= u64(codes[u64(shift + places[index])]) << u64(30 - 2 * (index - first))
    return part


@kernel
def permute_prefixes(reads: Strands, lists: PermutedLists, vertices: Array, keys: Array) -> None:
    """Set `keys[permutation, i]` to the head and the tail of vertex i."""
    codes, split = np.empty(lists.window + BASES_PER_WORD, np.uint32), lists.head_length
    for index in range(len(vertices)):
        _unpack(reads, i64(vertices[index]), i64(0), lists.window, codes)
        for permutation in range(len(lists.places)):
            places = lists.places[permutation]
            head, tail = (
                _permuted(codes, 0, places, 0, split),
                _permuted(codes, 0, places, split, len(places)),
            )
            keys[permutation, index] = head << u64(32) | tail


@routine
def _look_up_tile(lists: PermutedLists, codes: Array, count: int, heads: Array) -> None:
    """The heads of `count` shifts, with their places in the lists on the way into the cache."""
    for permutation in range(len(lists.places)):
        row = heads[permutation]
        for shift in range(u64(count)):
            row[u64(shift)] = 0
        # One base of every shift's head at a time: this loop becomes vector instructions.
        for index in range(lists.head_length):
            place, lift = u64(lists.places[permutation, index]), np.uint32(30 - 2 * index)
            for shift in range(u64(count)):
                row[u64(shift)] |= np.uint32(codes[u64(shift) + place] << lift)
        for shift in range(count):
            prefetch(lists.first[permutation], i64(row[shift]) >> lists.spare_bits)
    for permutation in range(len(lists.places)):
        for shift in range(count):
            bucket = i64(heads[permutation, shift]) >> lists.spare_bits
            prefetch(lists.entries[permutation], i64(lists.first[permutation, u64(bucket)]))


@inline
def _lower_bound(lists: PermutedLists, permutation: int, low: int, high: int, head: Word, tail: Word) -> int:
    while low < high:
        middle = (low + high) >> 1
        theirs = lists.entries[permutation, middle] >> u64(32)
        if theirs < head or (theirs == head and u64(lists.tails[permutation, middle]) < tail):
            low = middle + 1
        else:
            high = middle
    return low


@routine
def _nearest(
    lists: PermutedLists, permutation: int, low: int, high: int, codes: Array, shift: int
) -> tuple[int, int]:
    """Of a crowded bucket, the entries of the same head around where the permuted window belongs."""
    places, split = lists.places[permutation], lists.head_length
    head, tail = (
        _permuted(codes, shift, places, 0, split),
        _permuted(codes, shift, places, split, len(places)),
    )
    low = _lower_bound(lists, permutation, low, high, head, u64(0))
    high = _lower_bound(lists, permutation, low, high, head + u64(1), u64(0))
    middle = _lower_bound(lists, permutation, low, high, head, tail)
    low = max(low, min(middle - lists.max_candidates // 2, high - lists.max_candidates))
    return low, min(high, low + lists.max_candidates)


@inline
def _add_candidate(rows: Array, since: int, count: int, source: int, shift: int, target: int) -> int:
    """Append a row, unless another permutation has found it since row `since`."""
    for row in range(since, count):
        if rows[row, 2] == target:
            return count
    rows[count, 0], rows[count, 1], rows[count, 2] = source, shift, target
    return count + 1


@kernel
def list_neighbours(
    reads: Strands, lists: PermutedLists, sources: Array, shifts: Shifts, highest: int, rows: Array
) -> tuple[int, int]:
    """Write `(source, shift, target)` for the shifts below `highest`.

    Returns the sources whose rows all fit, and the rows written for them.
    """
    permutations, count = len(lists.places), i64(0)
    codes = np.empty(_TILE + lists.window + BASES_PER_WORD, np.uint32)
    heads = np.empty((permutations, _TILE), np.uint32)
    for used in range(len(sources)):
        source, whole = i64(sources[used]), count
        stop = min(highest, length_of(reads, source) - shifts.room + 1)
        for tile in range(shifts.lowest, stop, _TILE):
            size = min(_TILE, stop - tile)
            _unpack(reads, source, tile, size - 1 + lists.window, codes)
            _look_up_tile(lists, codes, size, heads)
            for shift in range(size):
                since = count
                if count + permutations * lists.max_candidates > len(rows):
                    return used, whole
                for permutation in range(permutations):
                    head = u64(heads[permutation, shift])
                    bucket = head >> u64(lists.spare_bits)
                    low, high = (
                        i64(lists.first[permutation, bucket]),
                        i64(lists.first[permutation, bucket + u64(1)]),
                    )
                    if high - low > lists.max_candidates:
                        low, high = _nearest(lists, permutation, low, high, codes, shift)
                    for index in range(low, high):
                        entry = lists.entries[permutation, u64(index)]
                        target = i64(entry & u64(0xFFFFFFFF))
                        if entry >> u64(32) == head and target >> 1 != source >> 1:
                            count = _add_candidate(rows, since, count, source, tile + shift, target)
    return len(sources), count
