"""The seeds of long reads, and their index.

A seed is a k-mer of the homopolymer-compressed sequence, so a miscounted run does not spoil it. Those whose
hash is low are kept, whatever their neighbours are. k is even, and a seed's position is the boundary between
its two middle runs, which is the same point on both strands.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.native.bits import leading_zeros, mix, scatter
from assemblyframe.native.jit import Array, i64, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD, Packed, base_at, differences, first_bases, window
from assemblyframe.runtime.parallel import spread

BASES_PER_RUN = 4 / 3  # in random sequence
OWNER_SHIFT = 8
HASH_BITS = 63
_BASES_PER_TASK = 1 << 21
_RING = 32  # the latest runs' starts; more than half of any k
_LONGEST_K = 24
_LEAST_GENOME = 200_000  # smaller ones take the same k, 14: a shorter one fills with low-complexity matches
_LEAST_SHARED = 0.03  # of two reads' seeds; below it, lost overlaps cost more than matches by chance do
_KMERS_PER_BASE = 4  # of the genome; with fewer, most matches are by chance
# Runs between seeds. Error-free reads get the most, and others fewer as errors spoil their seeds.
_WIDEST_SPACING, _CLOSEST_SPACING, _SEEDS_PER_READ = 40, 4, 60


class Seeding(NamedTuple):
    k: int
    spacing: int  # runs for each seed, on average

    @classmethod
    def for_reads(cls, error_rate: float, genome_size: int, read_length: int, stretch: float = 1) -> Seeding:
        """The longest k that two reads share half of the time, unless the genome needs a longer one.

        `stretch` is the reads' `seed_stretch`.
        """
        loss = 2 * BASES_PER_RUN * math.log1p(-max(error_rate, 1e-4))
        accurate, affordable = math.log(0.5) / loss, math.log(_LEAST_SHARED) / loss
        specific = 1 + math.log(_KMERS_PER_BASE * max(genome_size, _LEAST_GENOME) / 2, 3)
        skewed = 2 * math.floor(min(specific * stretch, affordable) / 2)
        k = min(_LONGEST_K, max(2 * round(accurate / 2), 2 * math.ceil(specific / 2), skewed))
        spacing = min(_WIDEST_SPACING * cls(k, 1).survival(error_rate), read_length / _SEEDS_PER_READ)
        return cls(k, max(_CLOSEST_SPACING, round(spacing)))

    def stretched(self, stretch: float) -> Seeding:
        return self._replace(k=min(_LONGEST_K, 2 * math.floor(self.k * stretch / 2)))

    def survival(self, error_rate: float) -> float:
        """The chance that a read has a given seed of the genome."""
        return float((1 - error_rate) ** (BASES_PER_RUN * self.k))


class Seeds(NamedTuple):
    """Working memory for one sequence's seeds."""

    hashes: Array  # int64, of `HASH_BITS`
    places: Array  # int64, `position << 1 | strand`
    ring: Array  # int64

    @classmethod
    def with_room(cls, bases: int) -> Seeds:
        return cls(np.empty(bases, np.int64), np.empty(bases, np.int64), np.zeros(_RING, np.int64))


class ChainIndex(NamedTuple):
    """The seeds of some targets, which are counted as lying end to end."""

    seeding: Seeding
    entries: Array  # int64, sorted: the hash's high bits, then `place_bits` of `position << 1 | strand`
    place_bits: int
    buckets: Array  # int64; where the entries with each value of the top bits start
    bucket_shift: int
    offsets: Array  # int64, where each target starts
    owners: Array  # int32, the target at every 2 ** OWNER_SHIFT bases


@routine
def find_seeds(sequences: Packed, row: int, seeding: Seeding, seeds: Seeds) -> int:
    """Write a sequence's seeds, in its order, and return their number."""
    start, length, k = sequences.starts[row], i64(sequences.lengths[row]), seeding.k
    mask, top, lowest = (u64(1) << u64(2 * k)) - u64(1), u64(2 * k - 2), ~u64(0) // u64(seeding.spacing)
    forward, backward, runs, count = u64(0), u64(0), i64(0), i64(0)
    before = u64(base_at(sequences.words, start) ^ 1)
    for offset in range(0, length, BASES_PER_WORD):
        bases = window(sequences.words, start + offset)
        changes = differences(bases, bases >> u64(2) | before << u64(62)) & first_bases(length - offset)
        before = bases & u64(3)
        while changes:
            shift = u64(63 - leading_zeros(changes))
            changes ^= u64(1) << shift
            base = bases >> shift & u64(3)
            forward = (forward << u64(2) | base) & mask
            backward = backward >> u64(2) | (base ^ u64(3)) << top
            seeds.ring[u64(runs & _RING - 1)] = offset + 31 - i64(shift >> u64(1))
            runs += 1
            if scatter(min(forward, backward)) <= lowest and runs >= k and forward != backward:
                seeds.hashes[count] = i64(mix(min(forward, backward)) >> u64(1))
                seeds.places[count] = seeds.ring[runs - k // 2 & _RING - 1] << 1 | i64(backward < forward)
                count += 1
    return count


@kernel
def _list_entries(
    sequences: Packed, seeding: Seeding, seeds: Seeds, offsets: Array, place_bits: int, entries: Array
) -> int:
    total = 0
    for row in range(len(sequences.lengths)):
        for seed in range(find_seeds(sequences, i64(row), seeding, seeds)):
            high = seeds.hashes[seed] >> place_bits << place_bits
            entries[total] = high | seeds.places[seed] + 2 * offsets[row]
            total += 1
    return total


@kernel
def _fill_buckets(entries: Array, place_bits: int, fewest: int, most: int, shift: int, buckets: Array) -> int:
    """Move the seeds that stand from `fewest` to `most` times to the front, and count them by bucket."""
    first = kept = 0
    while first < len(entries):
        stop = first + 1
        while stop < len(entries) and entries[stop] >> place_bits == entries[first] >> place_bits:
            stop += 1
        if fewest <= stop - first <= most:
            buckets[(entries[first] >> shift) + 1] += stop - first
            for row in range(first, stop):
                entries[kept] = entries[row]
                kept += 1
        first = stop
    return kept


def tasks_of(lengths: Array) -> list[slice]:
    """Runs of sequences, each a task's work."""
    tasks = (np.cumsum(lengths, dtype=np.int64) - lengths) // _BASES_PER_TASK
    bounds = [0, *(np.flatnonzero(np.diff(tasks)) + 1).tolist(), len(lengths)]
    return list(map(slice, bounds, bounds[1:]))


def entries_of(shared: tuple[Packed, Seeding, Array, int], part: slice) -> Array:
    """Some sequences' seeds in order, as entries, given where each starts and the bits of a place."""
    sequences, seeding, offsets, place_bits = shared
    some = sequences._replace(starts=sequences.starts[part], lengths=sequences.lengths[part])
    seeds, entries = Seeds.with_room(some.lengths.max(initial=0)), np.empty(some.lengths.sum(), np.int64)
    return entries[: _list_entries(some, seeding, seeds, offsets[part], place_bits, entries)].copy()


def index_targets(targets: Packed, seeding: Seeding, most: int, fewest: int = 1) -> ChainIndex:
    """Index the seeds that stand from `fewest` to `most` times."""
    offsets = offsets_of(targets.lengths)
    place_bits = int(offsets[-1]).bit_length() + 1
    shared = (targets, seeding, offsets, place_bits)
    entries = np.concatenate(list(spread(entries_of, shared, tasks_of(targets.lengths))))
    entries.sort()
    # Where seeds must repeat, they share buckets. Elsewhere an empty bucket spares most misses a fetch.
    bits = min(max(1, len(entries).bit_length() + (1 if fewest == 1 else -2)), HASH_BITS - place_bits)
    buckets = np.zeros((1 << bits) + 1, np.int64)
    kept = _fill_buckets(entries, place_bits, fewest, most, HASH_BITS - bits, buckets)
    marks = np.arange(0, offsets[-1] + 1, 1 << OWNER_SHIFT)
    owners = (np.searchsorted(offsets, marks, "right") - 1).astype(np.int32)
    entries, buckets = entries[:kept].copy(), np.cumsum(buckets, out=buckets)
    return ChainIndex(seeding, entries, place_bits, buckets, HASH_BITS - bits, offsets, owners)
