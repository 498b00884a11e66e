"""A pattern-blocked Bloom filter of hashed keys (Putze, Sanders and Singler 2007).

A key's bits all lie in one block of 256, and come ready made from a table of patterns, so a look-up is one
cache miss and a few word operations. A key uses two patterns: with one, keys that share a block would too
often share the pattern. The lowest bit of a key is ignored: for a k-mer, it is the strand.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import prefetch, slot_of
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.vectors import covers

NO_KMER = 0  # a key that no filter holds
_BLOCK_WORDS = 4  # one vector register
_BLOCK_BITS = 64 * _BLOCK_WORDS
_PATTERN_BITS = 12  # the table of patterns stays in the processor's cache
_PREFETCH_AHEAD = 24
_BITS_LOST_TO_BLOCKS = 0.035  # the share of more bits that each hash bit costs, against a plain filter


class Bloom(NamedTuple):
    blocks: Array  # uint64, flat
    patterns: Array  # uint64, flat


def make_bloom(keys: int, false_rate: float) -> Bloom:
    """An empty filter with about this false-positive rate once it holds `keys`."""
    hash_bits = -np.log2(false_rate)
    return bloom_of(keys * hash_bits / np.log(2) * (1 + _BITS_LOST_TO_BLOCKS * hash_bits), hash_bits)


def bloom_of(bits: float, hash_bits: float) -> Bloom:
    """An empty filter of this size, in which a key sets about `hash_bits`."""
    words = _BLOCK_WORDS * (int(bits) // _BLOCK_BITS + 1)
    room = np.zeros(words + _BLOCK_WORDS, np.uint64)
    skipped = -room.ctypes.data // 8 % _BLOCK_WORDS  # so that no block straddles two cache lines
    return Bloom(room[skipped : skipped + words], _patterns(max(1, round(hash_bits / 2))))


@functools.cache
def _patterns(bits: int) -> Array:
    # The raw stream of a bit generator is the same in every version of numpy.
    places = np.random.PCG64(0).random_raw((1 << _PATTERN_BITS, bits)) % _BLOCK_BITS
    patterns = np.zeros((len(places), _BLOCK_BITS), np.uint8)
    np.put_along_axis(patterns, places.astype(np.int64), 1, axis=1)
    return np.packbits(patterns).view(np.uint64)


@inline
def _block_of(bloom: Bloom, key: Word) -> Word:
    return slot_of(key | u64(1), len(bloom.blocks) // _BLOCK_WORDS) * u64(_BLOCK_WORDS)


@inline
def _pattern_of(key: Word, which: int) -> Word:
    return ((key >> u64(1 + which * _PATTERN_BITS)) & u64((1 << _PATTERN_BITS) - 1)) * u64(_BLOCK_WORDS)


@inline
def holds(bloom: Bloom, key: Word) -> bool:
    return covers(
        bloom.blocks, _block_of(bloom, key), bloom.patterns, _pattern_of(key, 0), _pattern_of(key, 1)
    )


@inline
def add(bloom: Bloom, key: Word) -> None:
    block = _block_of(bloom, key)
    for word in range(_BLOCK_WORDS):
        for which in range(2):
            bloom.blocks[block + u64(word)] |= bloom.patterns[_pattern_of(key, which) + u64(word)]


@inline
def fetch(bloom: Bloom, key: Word) -> None:
    prefetch(bloom.blocks, i64(_block_of(bloom, key)))


@inline
def _fetch_ahead(bloom: Bloom, keys: Array, index: int) -> None:
    fetch(bloom, keys[u64(min(index + _PREFETCH_AHEAD, len(keys) - 1))])


@kernel
def look_up(bloom: Bloom, keys: Array, held: Array) -> None:
    for index in range(len(keys)):
        _fetch_ahead(bloom, keys, index)
        held[index] = keys[index] != NO_KMER and holds(bloom, keys[index])


@kernel
def insert(bloom: Bloom, keys: Array, is_new: Array) -> None:
    """Add keys, and mark those that changed the filter. One thread inserts; others may look up meanwhile."""
    for index in range(len(keys)):
        _fetch_ahead(bloom, keys, index)
        is_new[index] = not holds(bloom, keys[index])
        add(bloom, keys[index])


def held_in(bloom: Bloom, keys: Array) -> Array:
    held = np.empty(len(keys), bool)
    look_up(bloom, keys, held)
    return held


def added_to(bloom: Bloom, keys: Array) -> Array:
    is_new = np.empty(len(keys), bool)
    insert(bloom, keys, is_new)
    return is_new
