"""An index that answers "which reads overlap this one?" on demand.

Each read is filed under a seed from each end and one in every `SPACING` bases between, and a query tries
all of its own seeds. An entry holds, from the top: the seed's hash, the read, and the seed's offset in it.

It serves whole Illumina runs: a read of 150 bases takes 28 bytes. In the minimizer index of `read_matches`,
whose dense seeds noisy reads need, it takes 320, and twenty times as long to file.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.mapping.seeds import NOWHERE, next_seed
from assemblyframe.native.bits import mix, prefetch
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.kmers import read_kmer, twin
from assemblyframe.native.packed import Packed

SPACING = 64  # bases: trades memory for the shortest overlap that is found in spite of an error
_LAST_SEED_WITHIN = 12  # bases of the end, where calls are poorest


class Layout(NamedTuple):
    k: int
    offset_bits: int
    place_bits: int  # the read and the offset


class ReadSeeds(NamedTuple):
    layout: Layout
    entries: Array  # uint64, sorted
    buckets: Array  # int64, the first entry for each value of the hash's top bits
    bucket_shift: int


@inline
def _hash(words: Array, position: int, layout: Layout) -> Word:
    kmer = read_kmer(u64(0), words, position, layout.k)
    return mix(min(kmer, twin(kmer, layout.k))) >> u64(layout.place_bits)


@kernel
def file_reads(reads: Packed, layout: Layout, first: int, stop: int, entries: Array) -> int:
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
    layout, rows = index.layout, 0
    bits, shift = u64(layout.place_bits), u64(index.bucket_shift)
    seed = next_seed(source, start, stop, layout.k)
    while seed != NOWHERE:
        found[rows, 0], found[rows, 1] = seed, _hash(source.words, seed, layout) << bits >> shift
        prefetch(index.buckets, found[rows, 1])
        rows += 1
        seed = next_seed(source, seed + 1, stop, layout.k)
    for row in range(rows):
        prefetch(index.entries, index.buckets[found[row, 1]])
    for row in range(rows):
        hashed, bucket = _hash(source.words, found[row, 0], layout), found[row, 1]
        for side in range(2):
            low, high = index.buckets[bucket], index.buckets[bucket + 1]
            while low < high:
                middle = (low + high) >> 1
                if index.entries[middle] >> bits < hashed + u64(side):
                    low = middle + 1
                else:
                    high = middle
            found[row, 1 + side] = low
    return rows


@inline
def read_of(index: ReadSeeds, entry: int) -> int:
    place = index.entries[entry] & ((u64(1) << u64(index.layout.place_bits)) - u64(1))
    return i64(place >> u64(index.layout.offset_bits))


@inline
def match_entry(index: ReadSeeds, reads: Packed, entry: int, words: Array, seed: int) -> tuple[int, int]:
    """The strand on which an entry's read holds a seed (NOWHERE if it does not), and its offset there."""
    read, k = read_of(index, entry), index.layout.k
    offset = i64(index.entries[entry] & ((u64(1) << u64(index.layout.offset_bits)) - u64(1)))
    ours, theirs = (
        read_kmer(u64(0), words, seed, k),
        read_kmer(u64(0), reads.words, reads.starts[read] + offset, k),
    )
    if ours == theirs:
        return i64(0), offset
    return i64(1 if ours == twin(theirs, k) else NOWHERE), reads.lengths[read] - offset - k
