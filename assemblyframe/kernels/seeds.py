"""A sampled k-mer index of packed sequences, for placing reads with one look-up.

A k-mer is a seed when its hash says so, on either strand and wherever it stands, so a read knows which of
its k-mers to look up. A table entry holds, from the top: a 22-bit tag, a bit for "stands in several places",
a bit for "the first place holds the twin of the canonical k-mer", and that place plus one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.kernels.bits import prefetch, scatter, slot_of
from assemblyframe.kernels.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.kernels.packed import Packed, first_bases, no_calls, reverse_complement, window

MAX_SEED_LENGTH = 31
NOWHERE = -1
_ONE_IN = 4
_PLACE_MASK = (1 << 40) - 1
_FLIPPED, _REPEATED, _TAG_SHIFT = 1 << 40, 1 << 41, 42
_OWNER_SHIFT = 6
_BASES_PER_CALL = 1 << 20
_PREFETCH_AHEAD = 16


class SeedIndex(NamedTuple):
    sequences: Packed
    table: Array  # uint64
    owners: Array  # int32; for every 64th base, the last sequence that starts at or before it
    k: int


def index_seeds(sequences: Packed, k: int) -> SeedIndex:
    """Index sequences by seeds of an odd length up to `MAX_SEED_LENGTH`."""
    span = int(sequences.starts[-1] + sequences.lengths[-1]) if len(sequences.starts) else 0
    owners = np.searchsorted(sequences.starts, np.arange(0, span + 1, 1 << _OWNER_SHIFT), "right") - 1
    # Small sets may be all seeds by chance; large ones are near one in `_ONE_IN`.
    slots = 2 * span // _ONE_IN + min(span, 1 << 18) + 1
    index = SeedIndex(sequences, np.zeros(slots, np.uint64), owners.clip(0).astype(np.int32), k)
    places = np.empty(min(span, _BASES_PER_CALL) + 1, np.int64)
    for first in range(0, span, _BASES_PER_CALL):
        _insert_seeds(index, first, min(span, first + _BASES_PER_CALL), places)
    return index


@inline
def _canonical_at(words: Array, position: int, k: int) -> tuple[Word, bool]:
    bases = window(words, position)
    forward, backward = bases >> u64(64 - 2 * k), reverse_complement(bases) & (~u64(0) >> u64(64 - 2 * k))
    return min(forward, backward), backward < forward


@inline
def _is_seed(sequences: Packed, position: int, k: int) -> bool:
    sampled = (scatter(_canonical_at(sequences.words, position, k)[0]) >> u64(32)) % u64(_ONE_IN) == 0
    return bool(sampled & (no_calls(window(sequences.quality, position)) & first_bases(k) == 0))


@inline
def _tag(kmer: Word) -> Word:
    return scatter(kmer) >> u64(10) << u64(_TAG_SHIFT)


@inline
def _slot_for(index: SeedIndex, kmer: Word) -> Word:
    """The slot that holds a canonical k-mer, or else the empty one where it belongs."""
    slot = slot_of(scatter(kmer), len(index.table))
    while index.table[slot] != 0:
        entry = index.table[slot]
        if (entry ^ _tag(kmer)) >> u64(_TAG_SHIFT) == 0:
            place = i64(entry & u64(_PLACE_MASK)) - 1
            if _canonical_at(index.sequences.words, place, index.k)[0] == kmer:
                break
        slot = slot + u64(1) if slot + u64(1) < u64(len(index.table)) else u64(0)
    return slot


@inline
def prefetch_seed(index: SeedIndex, words: Array, position: int) -> None:
    prefetch(index.table, i64(slot_of(scatter(_canonical_at(words, position, index.k)[0]), len(index.table))))


@kernel
def _insert_seeds(index: SeedIndex, first: int, stop: int, places: Array) -> None:
    sequences, count = index.sequences, 0
    for sequence in range(index.owners[first >> _OWNER_SHIFT], len(sequences.starts)):
        start = sequences.starts[sequence]
        if start >= stop:
            break
        for position in range(
            max(first, start), min(stop, start + sequences.lengths[sequence] - index.k + 1)
        ):
            places[count] = position
            count += _is_seed(sequences, position, index.k)
    for i in range(count):
        prefetch_seed(index, sequences.words, places[min(i + _PREFETCH_AHEAD, count - 1)])
        kmer, flipped = _canonical_at(sequences.words, places[i], index.k)
        slot = _slot_for(index, kmer)
        if index.table[slot] == 0:
            index.table[slot] = _tag(kmer) | u64(_FLIPPED * flipped) | u64(places[i] + 1)
        else:
            index.table[slot] |= u64(_REPEATED)


@routine
def next_seed(reads: Packed, start: int, stop: int, k: int) -> int:
    """The position of the first seed within bases `start` to `stop` of the packed array, or NOWHERE."""
    for position in range(start, stop - k + 1):
        if _is_seed(reads, position, k):
            return position
    return NOWHERE


@inline
def find_seed(index: SeedIndex, words: Array, position: int) -> tuple[int, int, bool]:
    """Where the seed at `position` first stands: (vertex or NOWHERE, offset on that strand, repeated)."""
    kmer, flipped = _canonical_at(words, position, index.k)
    entry = index.table[_slot_for(index, kmer)]
    if entry == 0:
        return NOWHERE, 0, False
    starts, place = index.sequences.starts, i64(entry & u64(_PLACE_MASK)) - 1
    sequence = i64(index.owners[place >> _OWNER_SHIFT])
    while sequence + 1 < len(starts) and starts[sequence + 1] <= place:
        sequence += 1
    offset, repeated = place - starts[sequence], entry & u64(_REPEATED) != 0
    if flipped == (entry & u64(_FLIPPED) != 0):
        return 2 * sequence, offset, repeated
    return 2 * sequence + 1, index.sequences.lengths[sequence] - offset - index.k, repeated
