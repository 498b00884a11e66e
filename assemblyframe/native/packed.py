"""Bases packed two bits each.

A=0, C=1, G=2, T=3. Base i lies in word i // 32, the first base in the highest bits, so words compare as
their text does. Every packed array ends in `PADDING_WORDS` spare words, so a window may start at any base.
Quality classes are packed the same way.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import leading_zeros, popcount, swap_bytes
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.vectors import base_word, class_word

BASES_PER_WORD = 32
PADDING_WORDS = 4
LOW_BITS = 0x5555555555555555  # the lower bit of every base

# Quality classes. A no-call (N, or an ambiguity code) is stored as an A of class NO_CALL.
NO_CALL, POOR, FAIR, GOOD = 0, 1, 2, 3
FAIR_FROM_PHRED, GOOD_FROM_PHRED = 13, 25
PHRED_OF_CLASS = np.array([0, 8, 18, 30], np.uint8)  # stands in where the exact values are gone

LETTERS = np.frombuffer(b"ACGT", np.uint8).copy()
NOT_A_BASE = 4
CODE_OF_LETTER = np.full(256, NOT_A_BASE, np.uint8)
CODE_OF_LETTER[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
COMPLEMENT_OF_LETTER = np.arange(256, dtype=np.uint8)
COMPLEMENT_OF_LETTER[list(b"ACGTURYKMBDHVacgturykmbdhv")] = list(b"TGCAAYRMKVHDBtgcaayrmkvhdb")


class Packed(NamedTuple):
    """Sequences as kernels take them. Sequence i is `lengths[i]` bases from base `starts[i]`."""

    words: Array  # uint64
    quality: Array  # uint64, the classes
    starts: Array  # int64, ascending; sequences do not overlap
    lengths: Array  # int32


def empty_words(bases: int) -> Array:
    """A zeroed packed array with room for `bases` and the padding."""
    return np.zeros(-(-bases // BASES_PER_WORD) + PADDING_WORDS, np.uint64)


@inline
def base_at(words: Array, position: int) -> int:
    shift = u64(62) - (u64(position) & u64(31)) * u64(2)
    return i64((words[u64(position) >> u64(5)] >> shift) & u64(3))


@inline
def set_base(words: Array, position: int, code: int) -> None:
    shift = u64(62) - (u64(position) & u64(31)) * u64(2)
    index = u64(position) >> u64(5)
    words[index] = (words[index] & ~(u64(3) << shift)) | (u64(code) << shift)


@inline
def window(words: Array, position: int) -> Word:
    """The 32 bases from `position`. Those past a sequence's end belong to its neighbour: mask them."""
    index, shift = u64(position) >> u64(5), (u64(position) & u64(31)) * u64(2)
    return (words[index] << shift) | ((words[index + u64(1)] >> u64(1)) >> (u64(63) - shift))


@inline
def first_bases(count: int) -> Word:
    """The mask of a window's first `count` bases; `count` is at least 1, and may pass 32."""
    return ~u64(0) << u64(64 - 2 * min(count, BASES_PER_WORD))


@inline
def reverse_bases(word: Word) -> Word:
    word = swap_bytes(word)
    word = ((word >> u64(4)) & u64(0x0F0F0F0F0F0F0F0F)) | ((word & u64(0x0F0F0F0F0F0F0F0F)) << u64(4))
    return ((word >> u64(2)) & u64(0x3333333333333333)) | ((word & u64(0x3333333333333333)) << u64(2))


@inline
def reverse_complement(word: Word) -> Word:
    return ~reverse_bases(word)


@inline
def window_before(words: Array, end: int) -> Word:
    """The 32 bases before `end` (at least 1), the nearest first, not complemented."""
    if end >= BASES_PER_WORD:
        return reverse_bases(window(words, end - BASES_PER_WORD))
    return reverse_bases(words[0]) << u64(2 * (BASES_PER_WORD - end))


@inline
def strand_window(words: Array, start: int, length: int, strand: int, offset: int) -> Word:
    """The 32 bases from `offset` (below `length`) of a sequence, read on strand 0 or 1."""
    if strand == 0:
        return window(words, start + offset)
    return ~window_before(words, start + length - offset)


@inline
def differences(left: Word, right: Word) -> Word:
    """One bit, the lower, for each base at which two windows differ."""
    different = left ^ right
    return (different | (different >> u64(1))) & u64(LOW_BITS)


@inline
def count_differences(left: Word, right: Word, count: int) -> int:
    return i64(popcount(differences(left, right) & first_bases(count)))


@inline
def first_marked(marks: Word) -> int:
    """The first base with a bit set; 32 where none is."""
    return i64(leading_zeros(marks) >> 1)


@inline
def no_calls(quality_window: Word) -> Word:
    """One bit, the lower, for each no-call in a window of quality classes."""
    return ~(quality_window | (quality_window >> u64(1))) & u64(LOW_BITS)


@kernel
def pack_text(letters: Array, words: Array, quality: Array) -> None:
    """Pack whole words' worth of letters, from base 0."""
    for index in range(len(letters) // BASES_PER_WORD):
        words[index] = base_word(letters, index * BASES_PER_WORD)
        quality[index] = class_word(letters, letters, index * BASES_PER_WORD, 0, 0)


def unpack_codes(words: Array, start: int, length: int) -> Array:
    """The two-bit values of one stretch, a byte each."""
    first, skip = divmod(start, BASES_PER_WORD)
    data = words[first : first + (skip + length) // BASES_PER_WORD + 1].astype(">u8").view(np.uint8)
    codes: Array = (data[:, None] >> np.array([6, 4, 2, 0], np.uint8)) & np.uint8(3)
    return codes.ravel()[skip : skip + length]


def pack_letters(letters: Array, offsets: Array) -> Packed:
    """Pack ASCII sequences that lie end to end. Bases are GOOD, and any other letter is a no-call."""
    words, quality = empty_words(len(letters)), empty_words(len(letters))
    whole, rest = divmod(len(letters), BASES_PER_WORD)
    last = np.zeros(BASES_PER_WORD, np.uint8)
    last[:rest] = letters[whole * BASES_PER_WORD :]
    pack_text(np.require(letters, np.uint8, ["C", "W"]), words, quality)
    pack_text(last, words[whole:], quality[whole:])
    return Packed(words, quality, offsets[:-1].astype(np.int64), np.diff(offsets).astype(np.int32))
