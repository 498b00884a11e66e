"""Chooses the long reads that a given depth needs, for each molecule: deep or thin, large or small."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.chains.profile import once_for_each, profile_long_reads
from assemblyframe.mapping.chains.seeds import HASH_BITS, Seeding, entries_of, tasks_of
from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, kernel
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import in_threads, spread

_SEEDS_PER_WINDOW = 16  # enough that one of them is right
_THIN_SHARE = 8  # a read counts as covered as deeply as all but one in this many of its windows
_SLOTS_PER_SEED, _MOST_SLOT_BITS, _FULL = 2, 27, 255
_LEAST_SURVIVAL = 0.5  # compression forgives noisy reads many errors, so their seeds do better than reckoned
# The longest reads of a small plasmid are chimeras, so this share of the depth is taken at random as well.
_RANDOM_SHARE = 0.35


def reads_for_depth(reads: Reads, depth: float) -> Array:
    """Marks the longest reads that give each molecule about this depth."""
    chosen: Array = _depths_before(reads) < depth
    return chosen


@once_for_each
def _depths_before(reads: Reads) -> Array:
    """For each read, the depth that is reached before it is needed."""
    profile, lengths = profile_long_reads(reads), reads.packed.lengths
    slot_bits = min(_MOST_SLOT_BITS, (_SLOTS_PER_SEED * reads.bases // profile.seeding.spacing).bit_length())
    shared = (reads.packed, profile.seeding, offsets_of(lengths), slot_bits)
    slots, sizes = map(np.concatenate, zip(*spread(_list_slots, shared, tasks_of(lengths)), strict=True))

    def count(order: Array) -> Array:
        counts, found = np.zeros(1 << slot_bits, np.uint8), np.zeros(len(reads), np.int64)
        _count_seeds(order, slots, offsets_of(sizes), counts, np.empty(_FULL + 1, np.int64), found)
        return found

    orders = [np.argsort(-lengths, kind="stable"), np.random.default_rng(0).permutation(len(reads))]
    by_length, at_random = in_threads(count, orders)
    survival = max(_LEAST_SURVIVAL, profile.seeding.survival(profile.error_rate))
    depths: Array = np.minimum(by_length, at_random / _RANDOM_SHARE) / survival
    return depths


def _list_slots(shared: tuple[Packed, Seeding, Array, int], part: slice) -> tuple[Array, Array]:
    """The slots of some reads' seeds in a table of counts, and how many each read has."""
    reads, seeding, offsets, slot_bits = shared
    place_bits = HASH_BITS - slot_bits
    entries = entries_of((reads, seeding, offsets, place_bits), part)
    bounds = np.searchsorted((entries & (1 << place_bits) - 1) >> 1, offsets[part.start : part.stop + 1])
    return (entries >> place_bits).astype(np.int32), np.diff(bounds)


@kernel
def _count_seeds(
    order: Array, slots: Array, bounds: Array, counts: Array, windows: Array, found: Array
) -> None:
    """For each read in turn, note how often its seeds have been seen, and then count them."""
    for read in order:
        first, size = bounds[read], bounds[read + 1] - bounds[read]
        parts = max(1, size // _SEEDS_PER_WINDOW)
        windows[:] = 0
        for part in range(parts):
            most = 0
            for seed in range(first + size * part // parts, first + size * (part + 1) // parts):
                prefetch(counts, slots[min(seed + 2 * _SEEDS_PER_WINDOW, len(slots) - 1)])
                most = max(most, counts[slots[seed]])
            windows[most] += 1
        thinner = windows[0]
        while thinner <= parts // _THIN_SHARE:
            found[read] += 1
            thinner += windows[found[read]]
        for seed in range(first, first + size):
            counts[slots[seed]] = min(_FULL, counts[slots[seed]] + 1)
