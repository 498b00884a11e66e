"""k-mers of one word (k up to 31) or two (up to 63), behind one set of functions.

A k-mer is right-aligned: a uint64, or a (high, low) tuple. A kernel takes `like`, the value of
`kmer_type(k)`, and numba compiles it once for each width, so short k-mers pay nothing for long ones.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from assemblyframe.native.bits import mix, scatter
from assemblyframe.native.jit import Array, Word, chosen_by_type, i64, inline, types, u64
from assemblyframe.native.packed import reverse_complement, window

MAX_K = 63
Kmer: TypeAlias = Any


def kmer_type(k: int) -> Kmer:
    return np.uint64(0) if k < 32 else (np.uint64(0), np.uint64(0))


def kmer_words(k: int) -> int:
    return 1 if k < 32 else 2


def _by_width(narrow: Callable[..., Any], wide: Callable[..., Any]) -> Callable[..., Any]:
    """One function for kernels out of two, picked by the type of the first argument."""

    def pick(*arguments: Any) -> Callable[..., Any]:
        return narrow if isinstance(arguments[0], types.Integer) else wide

    return chosen_by_type(pick)


def _read_narrow(like: Kmer, words: Array, position: int, k: int) -> Kmer:
    return window(words, position) >> u64(64 - 2 * k)


def _read_wide(like: Kmer, words: Array, position: int, k: int) -> Kmer:
    return window(words, position) >> u64(128 - 2 * k), window(words, position + k - 32)


def _append_narrow(kmer: Kmer, code: int, k: int) -> Kmer:
    return ((kmer << u64(2)) | u64(code)) & (~u64(0) >> u64(64 - 2 * k))


def _append_wide(kmer: Kmer, code: int, k: int) -> Kmer:
    high = ((kmer[0] << u64(2)) | (kmer[1] >> u64(62))) & (~u64(0) >> u64(128 - 2 * k))
    return high, (kmer[1] << u64(2)) | u64(code)


def _prepend_narrow(kmer: Kmer, code: int, k: int) -> Kmer:
    return (kmer >> u64(2)) | (u64(code) << u64(2 * k - 2))


def _prepend_wide(kmer: Kmer, code: int, k: int) -> Kmer:
    return (kmer[0] >> u64(2)) | (u64(code) << u64(2 * k - 66)), (kmer[1] >> u64(2)) | (kmer[0] << u64(62))


def _twin_narrow(kmer: Kmer, k: int) -> Kmer:
    return reverse_complement(kmer) >> u64(64 - 2 * k)


def _twin_wide(kmer: Kmer, k: int) -> Kmer:
    high, low, spare = reverse_complement(kmer[1]), reverse_complement(kmer[0]), u64(128 - 2 * k)
    return high >> spare, (low >> spare) | (high << (u64(64) - spare))


def _base_narrow(kmer: Kmer, index: int, k: int) -> int:
    return i64((kmer >> u64(2 * (k - 1 - index))) & u64(3))


def _base_wide(kmer: Kmer, index: int, k: int) -> int:
    shift = 2 * (k - 1 - index)
    return i64(((kmer[0] if shift >= 64 else kmer[1]) >> u64(shift & 63)) & u64(3))


def _store_narrow(kmer: Kmer, array: Array, index: int) -> None:
    array[u64(index)] = kmer


def _store_wide(kmer: Kmer, array: Array, index: int) -> None:
    array[u64(index)], array[u64(index) + u64(1)] = kmer


def _either_wide(kmer: Kmer, other: Kmer, flag: int) -> Kmer:
    mask = u64(0) - u64(flag)
    return kmer[0] ^ (mask & (kmer[0] ^ other[0])), kmer[1] ^ (mask & (kmer[1] ^ other[1]))


# read_kmer(like, words, position, k): the k-mer at a position of a packed array.
read_kmer = _by_width(_read_narrow, _read_wide)
# append_base(kmer, code, k) and prepend_base(kmer, code, k): the next k-mer to the right or the left.
append_base = _by_width(_append_narrow, _append_wide)
prepend_base = _by_width(_prepend_narrow, _prepend_wide)
# twin(kmer, k): the reverse complement.
twin = _by_width(_twin_narrow, _twin_wide)
# kmer_base(kmer, index, k): one base's code.
kmer_base = _by_width(_base_narrow, _base_wide)
# store_kmer(kmer, array, index) and load_kmer(like, array, index): `width_of` words of a flat uint64 array.
store_kmer = _by_width(_store_narrow, _store_wide)
load_kmer = _by_width(
    lambda like, array, index: array[u64(index)],
    lambda like, array, index: (array[u64(index)], array[u64(index) + u64(1)]),
)
width_of = _by_width(lambda like: 1, lambda like: 2)
# fold(kmer): one word to hash.
fold = _by_width(lambda kmer: kmer, lambda kmer: mix(kmer[0]) ^ kmer[1])
# precedes(kmer, other) and either(kmer, other, flag): as `<` and `other if flag else kmer`, which on two
# words would branch at random.
precedes = _by_width(
    lambda kmer, other: kmer < other,
    lambda kmer, other: (kmer[0] < other[0]) | ((kmer[0] == other[0]) & (kmer[1] < other[1])),
)
# difference(kmer, other): a word that is 0 just if they are equal.
difference = _by_width(
    lambda kmer, other: kmer ^ other, lambda kmer, other: (kmer[0] ^ other[0]) | (kmer[1] ^ other[1])
)
either = _by_width(lambda kmer, other, flag: other if flag else kmer, _either_wide)


@inline
def kmer_hash(kmer: Kmer) -> Word:
    """A quick hash for `slot_of`. Use `mix(fold(kmer))` where the low bits matter."""
    return scatter(fold(kmer))
