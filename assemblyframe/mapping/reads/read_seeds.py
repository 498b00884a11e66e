"""An index that answers "which reads overlap this one?" on demand.

Each read is filed under a seed from each end and one in every `SPACING` bases between, and a query tries
all of its own seeds. An entry holds, from the top: the seed's hash, the read, and the seed's offset in it.

It serves whole Illumina runs: a read of 150 bases takes 28 bytes. In the minimizer index of `read_matches`,
whose dense seeds noisy reads need, it takes 320, and twenty times as long to file. In `mapping.seeds`,
which gives only a seed's first place, reads at 50x take 27 times the memory and ten times as long.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.seeds import NOWHERE, next_seed
from assemblyframe.native.bits import mix, prefetch
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.kmers import read_kmer, twin
from assemblyframe.native.packed import Packed

SPACING = 64  # bases: trades memory for the shortest overlap that is found in spite of an error
_LAST_SEED_WITHIN = 12  # bases of the end, where calls are poorest


class SeedFields(NamedTuple):
    k: int
    offset_bits: int
    place_bits: int  # the read and the offset


class SortedEntries(NamedTuple):
    """Words that hold a key in their top bits, and a place below it."""

    entries: Array  # uint64, ascending
    buckets: Array  # int64, the first entry for each value of the key's top bits
    shift: int  # leaves those bits

    @classmethod
    def of(cls, entries: Array, bucket_bits: int) -> SortedEntries:
        """Sorts `entries` in place."""
        entries.sort()
        shift = 64 - max(1, bucket_bits)
        firsts = np.searchsorted(entries, np.arange(1 << 64 - shift, dtype=np.uint64) << np.uint64(shift))
        return cls(entries, np.append(firsts, len(entries)), shift)


class ReadSeeds(NamedTuple):
    layout: SeedFields
    table: SortedEntries


@inline
def _first_from(table: SortedEntries, bucket: int, key: Word, place_bits: Word) -> int:
    low, high = table.buckets[bucket], table.buckets[bucket + 1]
    while low < high:
        middle = (low + high) >> 1
        if table.entries[middle] >> place_bits < key:
            low = middle + 1
        else:
            high = middle
    return i64(low)


@inline
def entries_of(table: SortedEntries, key: Word, place_bits: int) -> tuple[int, int]:
    """The first and stop entry that have a key."""
    bits = u64(place_bits)
    bucket = i64(key << bits >> u64(table.shift))
    return _first_from(table, bucket, key, bits), _first_from(table, bucket, key + u64(1), bits)


@inline
def _hash(words: Array, position: int, layout: SeedFields) -> Word:
    kmer = read_kmer(u64(0), words, position, layout.k)
    return mix(min(kmer, twin(kmer, layout.k))) >> u64(layout.place_bits)


@kernel
def file_reads(reads: Packed, layout: SeedFields, first: int, stop: int, entries: Array) -> int:
    """Write the entries of reads `first` to `stop`, unsorted. Returns their number."""
    count = 0
    for read in range(first, stop):
        start, end = reads.starts[read], reads.starts[read] + reads.lengths[read]
        seed, last_from = next_seed(reads, start, end, layout.k), end - layout.k - _LAST_SEED_WITHIN
        while seed != NOWHERE:
            place = u64(read << layout.offset_bits | (seed - start))
            entries[count] = _hash(reads.words, seed, layout) << u64(layout.place_bits) | place
            count += 1
            if seed >= last_from:
                break
            seed = next_seed(reads, min(seed + SPACING, last_from), end, layout.k)
    return count


@routine
def find_entries(index: ReadSeeds, source: Packed, start: int, stop: int, found: Array) -> int:
    """Write a row for each seed in a stretch: its position, its first and stop entry. Returns the rows."""
    layout, table, rows = index.layout, index.table, 0
    bits, shift = u64(layout.place_bits), u64(table.shift)
    seed = next_seed(source, start, stop, layout.k)
    while seed != NOWHERE:
        found[rows, 0], found[rows, 1] = seed, _hash(source.words, seed, layout) << bits >> shift
        prefetch(table.buckets, found[rows, 1])
        rows += 1
        seed = next_seed(source, seed + 1, stop, layout.k)
    for row in range(rows):
        prefetch(table.entries, table.buckets[found[row, 1]])
    for row in range(rows):
        hashed = _hash(source.words, found[row, 0], layout)
        found[row, 1], found[row, 2] = entries_of(table, hashed, layout.place_bits)
    return rows


@inline
def read_of(index: ReadSeeds, entry: int) -> int:
    place = index.table.entries[entry] & ((u64(1) << u64(index.layout.place_bits)) - u64(1))
    return i64(place >> u64(index.layout.offset_bits))


@inline
def match_entry(index: ReadSeeds, reads: Packed, entry: int, words: Array, seed: int) -> tuple[int, int]:
    """The strand on which an entry's read holds a seed (NOWHERE if it does not), and its offset there."""
    read, k = read_of(index, entry), index.layout.k
    offset = i64(index.table.entries[entry] & ((u64(1) << u64(index.layout.offset_bits)) - u64(1)))
    ours, theirs = (
        read_kmer(u64(0), words, seed, k),
        read_kmer(u64(0), reads.words, reads.starts[read] + offset, k),
    )
    if ours == theirs:
        return i64(0), offset
    return i64(1 if ours == twin(theirs, k) else NOWHERE), reads.lengths[read] - offset - k
