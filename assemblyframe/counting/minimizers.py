"""Cuts reads into runs of k-mers that share a minimizer, and sorts the runs into partitions.

A k-mer and its twin have the same minimizer wherever they stand, so each partition can be counted alone,
in the cache. A run is a uint32: from the top, its first base's place in the block (25 bits), its number
of k-mers less one (5 bits), and whether a base stands before it and after it.

For counting, a run is written out as text: its bases with those beside it, in one word more than a k-mer
takes, then a word with its weight in the stead of its place.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import mix, prefetch, slot_of
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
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
ONE_RUN = 1 << PLACE_SHIFT
SHAPE_MASK = ONE_RUN - 1
MAX_BLOCK_BASES = 1 << (32 - PLACE_SHIFT)
_TILE = 2048  # bases hashed at a time, so that the vector loops stay in the first cache
_PREFETCH_AHEAD = 16


class Partitioning(NamedTuple):
    k: int
    minimizer: int  # its length, at most 16
    partitions: int
    first: int  # runs are kept for partitions `first` to `stop`
    stop: int


@routine
def _hash_words(words: Array, first: int, stop: int, length: int, hashes: Array) -> None:
    """Hash the canonical `length`-mer at every base of words `first` to `stop`."""
    spare = u64(64 - 2 * length)
    # Always 32. As a constant it would be unrolled before the vectoriser saw the loop.
    per_word = u64(min(BASES_PER_WORD, len(hashes)))
    for index in range(first, stop):
        high, low = words[index], words[index + 1] >> u64(1)
        twin_low, twin_high = reverse_complement(words[index]), reverse_complement(words[index + 1]) << u64(1)
        at = u64((index - first) * BASES_PER_WORD)
        for base in range(per_word):
            shift = u64(base) * u64(2)
            forward = ((high << shift) | (low >> (u64(63) - shift))) >> spare
            backward = ((twin_low >> shift) | (twin_high << (u64(63) - shift))) & (~u64(0) >> spare)
            least = min(np.uint32(forward), np.uint32(backward))
            hashes[at + u64(base)] = (least ^ np.uint32(0x5BD1E995)) * np.uint32(0x9E3779B1)


@routine
def _pairwise_least(source: Array, distance: int, count: int, target: Array) -> None:
    for i in range(u64(count)):
        target[u64(i)] = min(source[u64(i)], source[u64(i) + u64(distance)])


@routine
def _least_in_windows(values: Array, spare: Array, count: int, width: int) -> None:
    """Replace each of the first `count` values by the least of the `width` from it, by doubling."""
    covered = 1
    while covered < width:
        first_step = min(covered, width - covered)
        second_step = min(covered + first_step, width - covered - first_step)
        _pairwise_least(values, first_step, count + width, spare)
        _pairwise_least(spare, second_step, count + width, values)
        covered += first_step + second_step


@inline
def _called_until(quality: Array, start: int, stop: int) -> int:
    for position in range(start, stop, BASES_PER_WORD):
        marks = no_calls(window(quality, position))
        if marks != 0:
            return min(stop, position + first_marked(marks))
    return stop


@inline
def _find_changes(least: Array, first: int, stop: int, changes: Array) -> int:
    """List the places after `first` where the minimizer changes, then `stop`. Free of branches."""
    count = u64(0)
    for i in range(u64(first + 1), u64(stop)):
        changes[count] = i
        count += u64(least[u64(i)] != least[u64(i) - u64(1)])
    changes[count] = stop
    return i64(count) + 1


@kernel
def cut_runs(reads: Packed, first: int, stop: int, plan: Partitioning, runs: Array, homes: Array) -> int:
    """List the runs of reads `first` to `stop` with their partitions, and return how many there are."""
    k, origin, block_end = plan.k, reads.starts[first], reads.starts[stop - 1] + reads.lengths[stop - 1]
    least, spare = np.zeros(_TILE + 256, np.uint32), np.zeros(_TILE + 256, np.uint32)
    changes = np.zeros(_TILE + 256, np.uint32)
    tile, count = -_TILE, 0
    for read in range(first, stop):
        start, end = reads.starts[read], reads.starts[read] + reads.lengths[read]
        while start + k <= end:
            called = _called_until(reads.quality, start, end)
            position, last = start, called - k
            while position <= last:
                if position >= tile + _TILE:
                    tile = position - position % BASES_PER_WORD
                    last_word = min(tile + _TILE + k, block_end) // BASES_PER_WORD
                    _hash_words(reads.words, tile // BASES_PER_WORD, last_word + 1, plan.minimizer, least)
                    _least_in_windows(least, spare, _TILE, k - plan.minimizer + 1)
                for change in range(
                    _find_changes(least, position - tile, min(last + 1 - tile, _TILE), changes)
                ):
                    home = i64(slot_of(mix(u64(least[position - tile])), plan.partitions))
                    while position < tile + changes[change]:
                        size = min(MAX_RUN, tile + changes[change] - position)
                        flanks = BASE_BEFORE * (position > start) + BASE_AFTER * (position + size <= last)
                        runs[count] = (position - origin) << PLACE_SHIFT | (size - 1) << COUNT_SHIFT | flanks
                        homes[count] = home - plan.first
                        count += (plan.first <= home) & (home < plan.stop)
                        position += size
            start = called + 1
    return count


@kernel
def sort_runs(runs: Array, homes: Array, ordered: Array, ends: Array) -> None:
    """Counting sort by partition. `ends` comes zeroed; partition p's runs are `ends[p]` to `ends[p + 1]`."""
    for i in range(len(ordered)):
        ends[homes[i] + 2] += 1
    for partition in range(1, len(ends)):
        ends[partition] += ends[partition - 1]
    for i in range(len(ordered)):
        ordered[ends[homes[i] + 1]] = runs[i]
        ends[homes[i] + 1] += 1


@kernel
def write_texts(
    like: Kmer, words: Array, k: int, origin: int, runs: Array, ends: Array, places: Array, texts: Array
) -> None:
    """Write out a block's runs: partition p's, `ends[p]` to `ends[p + 1]`, go to `texts[places[p]:]`."""
    last = i64(ends[len(places)]) - 1
    for partition in range(len(places)):
        at = u64(places[partition])
        for i in range(i64(ends[partition]), i64(ends[partition + 1])):
            ahead = (origin + i64(runs[u64(min(i + _PREFETCH_AHEAD, last))] >> PLACE_SHIFT)) >> 5
            prefetch(words, ahead)
            prefetch(words, ahead + 2)
            run = i64(runs[u64(i)])
            before = i64(run & BASE_BEFORE != 0)
            start = origin + (run >> PLACE_SHIFT) - before
            size = before + ((run >> COUNT_SHIFT) & (MAX_RUN - 1)) + k + (run & BASE_AFTER)
            for word in range(width_of(like) + 1):
                left = size - BASES_PER_WORD * word
                texts[at] = window(words, start + BASES_PER_WORD * word) & first_bases(max(left, 1)) * u64(
                    left > 0
                )
                at += u64(1)
            texts[at] = ONE_RUN | (run & SHAPE_MASK)
            at += u64(1)
