"""Cuts reads into runs of k-mers that share a minimizer, and sorts the runs into partitions.

A k-mer and its twin have the same minimizer wherever they occur, so each partition can be counted alone,
in the cache. A run is a uint32: from the top, its first base's place in the block (25 bits), its number
of k-mers less one (5 bits), and whether a base comes before it and after it.

For counting, a run is written out as text: its bases with those beside it, in twice the words of a k-mer.
The last word ends in the run's low seven bits, its shape.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.counting.lanes import LANES, changes_after, hash_lanes, keep_least
from assemblyframe.native.bits import popcount, prefetch, scatter, slot_of, trailing_zeros
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.native.kmers import Kmer, width_of
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    Packed,
    first_bases,
    first_marked,
    no_calls,
    reverse_complement,
    window,
)

PLACE_SHIFT, COUNT_SHIFT, BASE_BEFORE, BASE_AFTER = 7, 2, 2, 1
MAX_RUN = 32
_MAX_NARROW_RUN = 28  # of k-mers of one word, so that the text leaves room for the shape
SHAPE_MASK = (1 << PLACE_SHIFT) - 1
MAX_BLOCK_BASES = 1 << (32 - PLACE_SHIFT)
_TILE = 2048  # bases hashed at a time, so that the vector loops stay in the first cache
_TILE_MARGIN = 256  # for the last k-mer's bases, and for whole vectors
_CHANGES_AT_ONCE = 8  # enough for most masks, so that the loop's branch is foreseen
_PREFETCH_AHEAD = 24  # runs; about the time that memory takes to answer
_WORDS_PER_LINE = 8  # of the cache
_LINES_AHEAD = 6  # about what one block adds to a partition's texts


class Partitioning(NamedTuple):
    k: int
    minimizer: int  # its length, at most 16
    partitions: int


class BlockRuns(NamedTuple):
    origin: int  # the block's first base
    end: int
    runs: Array  # uint32
    ends: Array  # uint32; partition p's runs are `ends[p]` to `ends[p + 1]`


class _Tile(NamedTuple):
    """The minimizers of `_TILE` k-mers in a row, and the places where a run of equal ones ends."""

    least: Array  # uint32; each k-mer's minimizer, as its hash
    lasts: Array  # uint32; in order, the k-mers whose minimizer differs from the next one's
    masks: Array  # uint64; the same, a bit for each k-mer
    ranks: Array  # uint32; how many of `lasts` lie before each mask


@inline
def _hash_words(words: Array, first: int, stop: int, length: int, hashes: Array) -> None:
    """Hash the canonical `length`-mer at every base of words `first` to `stop`."""
    for index in range(first, stop):
        at, bases = (index - first) * BASES_PER_WORD, words[u64(index)]
        for half in range(2):
            hash_lanes(hashes, at + half * LANES, bases, reverse_complement(bases), length)
            bases = (bases << u64(32)) | (words[u64(index + 1)] >> u64(32))


@inline
def _least_in_windows(values: Array, width: int) -> None:
    """Replace each of a tile's values by the least of the `width` from it, by trebling."""
    covered = 1
    while covered < width:
        far = min(2 * covered, width - covered)
        for at in range(0, _TILE + width, LANES):
            keep_least(values, at, min(covered, far), far)
        covered += far


@inline
def _list_changes(tile: _Tile) -> None:
    count = 0
    for index in range(_TILE // 64):
        mask = u64(0)
        for at in range(0, 64, LANES):
            mask |= changes_after(tile.least, 64 * index + at) << u64(at)
        tile.masks[u64(index)], tile.ranks[u64(index)] = mask, count
        stop = count + popcount(mask)
        while count < stop:
            for spare in range(_CHANGES_AT_ONCE):  # those past `stop` are overwritten
                tile.lasts[u64(count + spare)] = 64 * index + trailing_zeros(mask)
                mask &= mask - u64(1)
            count += _CHANGES_AT_ONCE
        count = stop


@inline
def _changes_before(tile: _Tile, place: int) -> int:
    index, below = u64(place >> 6), (u64(1) << u64(place & 63)) - u64(1)
    return i64(tile.ranks[index]) + i64(popcount(tile.masks[index] & below))


@inline
def _called_until(quality: Array, start: int, stop: int) -> int:
    for position in range(start, stop, BASES_PER_WORD):
        marks = no_calls(window(quality, position))
        if marks != 0:
            return min(stop, position + first_marked(marks))
    return stop


@kernel
def cut_runs(reads: Packed, first: int, stop: int, plan: Partitioning, runs: Array, homes: Array) -> int:
    """List the runs of reads `first` to `stop` with their partitions, and return how many; -1 if too many."""
    k, origin, block_end = plan.k, reads.starts[first], reads.starts[stop - 1] + reads.lengths[stop - 1]
    least, lasts = np.zeros(_TILE + _TILE_MARGIN, np.uint32), np.zeros(_TILE + _TILE_MARGIN, np.uint32)
    tile = _Tile(least, lasts, np.zeros(_TILE // 64, np.uint64), np.zeros(_TILE // 64, np.uint32))
    corner, count, longest = -_TILE, u64(0), _MAX_NARROW_RUN if k < BASES_PER_WORD else MAX_RUN
    for read in range(first, stop):
        start, end = reads.starts[read], reads.starts[read] + reads.lengths[read]
        if i64(count) + end - start > len(runs):
            return -1
        while start + k <= end:
            called = _called_until(reads.quality, start, end)
            position, last = start, called - k
            while position <= last:
                if position >= corner + _TILE:
                    corner = position - position % BASES_PER_WORD
                    last_word = min(corner + _TILE + k, block_end) // BASES_PER_WORD
                    _hash_words(reads.words, corner // BASES_PER_WORD, last_word + 1, plan.minimizer, least)
                    _least_in_windows(least, k - plan.minimizer + 1)
                    _list_changes(tile)
                reach = min(last - corner, _TILE - 1)
                change = _changes_before(tile, position - corner)
                final = _changes_before(tile, reach)
                while position <= corner + reach:
                    run_last = corner + (i64(lasts[u64(change)]) if change < final else reach)
                    size = min(longest, run_last + 1 - position)
                    home = slot_of(scatter(least[u64(position - corner)]), plan.partitions)
                    flanks = BASE_BEFORE * (position > start) + BASE_AFTER * (position + size <= last)
                    runs[count] = (position - origin) << PLACE_SHIFT | (size - 1) << COUNT_SHIFT | flanks
                    homes[count] = home
                    count += u64(1)
                    position += size
                    change += position > run_last
            start = called + 1
    return i64(count)


@kernel
def sort_runs(runs: Array, homes: Array, ordered: Array, ends: Array) -> None:
    """Counting sort by partition. `ends` comes zeroed; partition p's runs are `ends[p]` to `ends[p + 1]`."""
    for i in range(len(ordered)):
        ends[u64(homes[u64(i)]) + u64(2)] += 1
    for partition in range(1, len(ends)):
        ends[partition] += ends[partition - 1]
    for i in range(len(ordered)):
        home = u64(homes[u64(i)]) + u64(1)
        place = ends[home]
        ordered[place], ends[home] = runs[u64(i)], place + 1


@kernel
def write_texts(like: Kmer, words: Array, k: int, block: BlockRuns, places: Array, texts: Array) -> None:
    """Write out a block's runs: those of partition p go to `texts[places[p]:]`."""
    origin, end, runs, ends = block
    first_word, stop_word = origin // BASES_PER_WORD, end // BASES_PER_WORD + 1
    last = i64(ends[len(places)]) - 1
    if last - i64(ends[0]) > (stop_word - first_word) // _WORDS_PER_LINE**2:
        # Memory gives the whole block in order sooner than its parts at random.
        total = u64(0)
        for index in range(first_word, stop_word, _WORDS_PER_LINE):
            total += words[u64(index)]
        prefetch(words, first_word + i64(total & u64(1)))  # a use, which keeps the loop
    for partition in range(len(places)):
        at, ahead = u64(places[partition]), places[min(partition + 2, len(places) - 1)]
        for line in range(_LINES_AHEAD):
            prefetch(texts, ahead + line * _WORDS_PER_LINE)
        for i in range(i64(ends[partition]), i64(ends[partition + 1])):
            soon = (origin + i64(runs[u64(min(i + _PREFETCH_AHEAD, last))] >> PLACE_SHIFT)) >> 5
            prefetch(words, soon)
            prefetch(words, soon + width_of(like) + 1)
            run = i64(runs[u64(i)])
            before = i64(run & BASE_BEFORE != 0)
            start = origin + (run >> PLACE_SHIFT) - before
            size = before + ((run >> COUNT_SHIFT) & (MAX_RUN - 1)) + k + (run & BASE_AFTER)
            for word in range(width_of(like) + 1):
                left = size - BASES_PER_WORD * word
                mask = first_bases(max(left, 1)) * u64(left > 0)
                texts[at + u64(word)] = window(words, start + BASES_PER_WORD * word) & mask
            at += u64(2 * width_of(like))
            texts[at - u64(1)] = texts[at - u64(1)] * u64(width_of(like) == 1) | u64(run & SHAPE_MASK)
