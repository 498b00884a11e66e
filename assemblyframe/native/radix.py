"""Radix passes over words whose top bits are a hash."""

from __future__ import annotations

from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, kernel, u64

BUCKET_BITS, BIN_BITS = 8, 16  # a bucket of some millions of words, and its bins, stay in the cache
_LONGEST_INSERTION = 64  # words of a bin; more make insertion slower than a general sort
_AHEAD = 16


@kernel
def split_into_buckets(words: Array, bounds: Array, heads: Array) -> None:
    """Group words by their top bits, in place. `bounds` is zeroed, and gets where the buckets start."""
    shift = u64(64 - BUCKET_BITS)
    for word in words:
        bounds[(word >> shift) + u64(1)] += 1
    for bucket in range(len(heads)):
        heads[bucket] = bounds[bucket]
        bounds[bucket + 1] += bounds[bucket]
    # Each swap settles one word. Sweeping, rather than following each cycle, lets the swaps overlap.
    left = len(words)
    while left:
        for bucket in range(len(heads)):
            first, stop = u64(heads[bucket]), u64(bounds[bucket + 1])
            for row in range(first, stop):
                word = words[row]
                place = u64(heads[word >> shift])
                words[row], words[place] = words[place], word
                heads[word >> shift] += 1
                prefetch(words, i64(place) + _AHEAD)
            left -= i64(stop - first)


@kernel
def sort_bucket(words: Array, heads: Array, spare: Array) -> bool:
    """Sort words that share their top bits. Gives up, and returns False, if too many share a bin."""
    shift, mask = u64(64 - BUCKET_BITS - BIN_BITS), u64(len(heads) - 1)
    for word in words:
        heads[word >> shift & mask] += 1
    total = moves = 0
    for index in range(len(heads)):
        count = heads[index]
        heads[index], total, moves = total, total + count, moves + count * count
    if moves > _LONGEST_INSERTION * len(words):
        return False
    for word in words:
        spare[u64(heads[word >> shift & mask])] = word
        heads[word >> shift & mask] += 1
    for row in range(len(words)):
        word, place = spare[row], u64(row)
        while place and words[place - u64(1)] > word:
            words[place] = words[place - u64(1)]
            place -= u64(1)
        words[place] = word
    return True
