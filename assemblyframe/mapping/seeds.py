"""A sampled k-mer index of packed sequences, for placing reads with one look-up.

A k-mer is a seed when its hash says so, on either strand and wherever it lies, so a read knows which of
its k-mers to look up. A table entry holds, from the top: a 22-bit tag, a bit for "is repeated",
a bit for "the first place holds the twin of the canonical k-mer", and that place plus one.

Where sequences overlap by more than a seed, as in a graph of large k, a repeat's seeds are all repeated.
A second index holds just those seeds, widened on both sides until they are unique.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.bits import mix, next_slot, prefetch, scatter, slot_of, swap_if, trailing_zeros
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    LOW_BITS,
    Packed,
    first_bases,
    no_calls,
    reverse_complement,
    window,
)

MAX_SEED_LENGTH, MAX_WIDE_LENGTH = 31, 63
NOWHERE = -1
ONE_IN = 4  # fewer seeds would make the table smaller, and leave short or noisy reads without one
_PLACE_MASK = (1 << 40) - 1
_FLIPPED, _REPEATED, _TAG_SHIFT = 1 << 40, 1 << 41, 42
OWNER_SHIFT = 6
_ROOM_FOR_A_SEED = 4 * ONE_IN  # k-mers; so many seldom lack one
_PREFETCH_AHEAD = 16  # look-ups; enough to hide the wait for memory


class SeedIndex(NamedTuple):
    sequences: Packed
    table: Array  # uint64
    owners: Array  # int32; for every 64th base, the last sequence that starts at or before it
    k: int
    repeated: Array  # int64; every place of the seeds that have several, ascending


@inline
def _canonical_at(words: Array, position: int, k: int) -> tuple[Word, bool]:
    bases = window(words, position)
    forward, backward = bases >> u64(64 - 2 * k), reverse_complement(bases) & (~u64(0) >> u64(64 - 2 * k))
    return min(forward, backward), backward < forward


@inline
def _key_at(words: Array, position: int, k: int) -> tuple[Word, bool]:
    """The canonical k-mer, or a hash of one that is too long for a word; and whether it is the twin."""
    if k <= MAX_SEED_LENGTH:
        return _canonical_at(words, position, k)
    head, tail = window(words, position), reverse_complement(window(words, position + k - BASES_PER_WORD))
    return mix(min(head, tail)) ^ max(head, tail), tail < head


@inline
def _is_seed(sequences: Packed, position: int, k: int) -> bool:
    sampled = (scatter(_canonical_at(sequences.words, position, k)[0]) >> u64(32)) % u64(ONE_IN) == 0
    return bool(sampled & (no_calls(window(sequences.quality, position)) & first_bases(k) == 0))


@inline
def _tag(kmer: Word) -> Word:
    return scatter(kmer) >> u64(10) << u64(_TAG_SHIFT)


@inline
def _has_tag(entry: Word, kmer: Word) -> bool:
    return bool((entry ^ _tag(kmer)) >> u64(_TAG_SHIFT) == 0)


@inline
def _look_up(index: SeedIndex, kmer: Word) -> tuple[Word, Word]:
    """The slot and entry of a canonical k-mer, or else the empty slot where it belongs, and 0."""
    slot = slot_of(scatter(kmer), len(index.table))
    entry = index.table[slot]
    while entry != 0:
        place = i64(entry & u64(_PLACE_MASK)) - 1
        if _has_tag(entry, kmer) and _key_at(index.sequences.words, place, index.k)[0] == kmer:
            break
        slot = next_slot(slot, len(index.table))
        entry = index.table[slot]
    return slot, entry


@inline
def prefetch_seed(index: SeedIndex, words: Array, position: int) -> None:
    prefetch(index.table, i64(slot_of(scatter(_key_at(words, position, index.k)[0]), len(index.table))))


@inline
def prefetch_place(index: SeedIndex, words: Array, position: int) -> None:
    """Once `prefetch_seed` has had its time, fetch what `find_seed` will most likely read next."""
    kmer = _key_at(words, position, index.k)[0]
    slot = slot_of(scatter(kmer), len(index.table))
    while index.table[slot] != 0 and not _has_tag(index.table[slot], kmer):
        slot = next_slot(slot, len(index.table))
    place = i64(index.table[slot] & u64(_PLACE_MASK))
    prefetch(index.sequences.words, place >> 5)
    prefetch(index.owners, place >> OWNER_SHIFT)


@kernel
def list_seeds(index: SeedIndex, first: int, stop: int, places: Array) -> int:
    """List the seeds at positions `first` to `stop`."""
    sequences, count = index.sequences, 0
    for sequence in range(index.owners[first >> OWNER_SHIFT], len(sequences.starts)):
        start = sequences.starts[sequence]
        if start >= stop:
            break
        last = start + sequences.lengths[sequence] - index.k
        for position in range(max(first, start), min(stop, last + 1)):
            places[count] = position
            count += _is_seed(sequences, position, index.k)
    return count


@kernel
def insert_seeds(index: SeedIndex, places: Array, repeated: Array) -> int:
    """Threads may insert at once: the slots then vary, but not what a look-up finds.

    Lists the places that turn out to be repeated, at most two for each inserted, and returns their number.
    """
    count = 0
    for i in range(len(places)):
        prefetch_seed(index, index.sequences.words, places[min(i + _PREFETCH_AHEAD, len(places) - 1)])
        kmer, flipped = _key_at(index.sequences.words, places[i], index.k)
        own, entry, done = _tag(kmer) | u64(_FLIPPED * flipped) | u64(places[i] + 1), u64(0), False
        while not done:
            slot, entry = _look_up(index, kmer)
            earlier = entry if entry & u64(_PLACE_MASK) < own & u64(_PLACE_MASK) else own
            done = swap_if(index.table, i64(slot), entry, earlier | u64(_REPEATED) if entry else own)
        if entry:
            repeated[count], repeated[count + 1] = places[i], i64(entry & u64(_PLACE_MASK)) - 1
            count += 1 if entry & u64(_REPEATED) else 2
    return count


@routine
def next_seed(reads: Packed, start: int, stop: int, k: int) -> int:
    """The position of the first seed within bases `start` to `stop` of the packed array, or NOWHERE."""
    for position in range(start, stop - k + 1):
        if _is_seed(reads, position, k):
            return position
    return NOWHERE


@inline
def past_poor_bases(reads: Packed, start: int, stop: int, k: int) -> int:
    """The first position from which a word of bases is of fair quality, or else `start`.

    A seed with an error costs a look-up for nothing, and so do its neighbours.
    """
    position = start
    while position + k + _ROOM_FOR_A_SEED <= stop:
        poor = ~window(reads.quality, position) >> u64(1) & u64(LOW_BITS)
        if not poor:
            return position
        position += BASES_PER_WORD - (trailing_zeros(poor) >> 1)
    return start


@inline
def find_seed(index: SeedIndex, words: Array, position: int) -> tuple[int, int, bool]:
    """The first place of the seed at `position`: (vertex or NOWHERE, offset on that strand, repeated)."""
    kmer, flipped = _key_at(words, position, index.k)
    entry = _look_up(index, kmer)[1]
    if entry == 0:
        return NOWHERE, 0, False
    starts, place = index.sequences.starts, i64(entry & u64(_PLACE_MASK)) - 1
    sequence = i64(index.owners[place >> OWNER_SHIFT])
    while sequence + 1 < len(starts) and starts[sequence + 1] <= place:
        sequence += 1
    offset, repeated = place - starts[sequence], entry & u64(_REPEATED) != 0
    if flipped == (entry & u64(_FLIPPED) != 0):
        return 2 * sequence, offset, repeated
    return 2 * sequence + 1, index.sequences.lengths[sequence] - offset - index.k, repeated
