"""Finds the reads that start within a growing sequence, by a few k-mers at the start of either strand.

An entry holds, from the top: the k-mer in 32 bits, `2 * row + strand` in 30, and which k-mer it is in 2.
The sampled seeds of `read_seeds` miss short overlaps: with them, a bacterium read 9 times over without
mates has an N50 of 11 kb for 15.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.reads.read_seeds import SortedEntries, entries_of
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.native.packed import Packed, strand_window, window

KEY_LENGTH = 16
_KEYS_PER_STRAND = 3  # they lie end to end, so that two errors cannot hide a read; each costs 16 bytes a read
_MAX_READS = 1 << 29


class ReadIndex(NamedTuple):
    table: SortedEntries
    numbers: Array  # of each row, in the read set


def index_reads(reads: Packed, numbers: Array) -> ReadIndex:
    numbers = numbers[:_MAX_READS]
    entries = np.empty(2 * _KEYS_PER_STRAND * len(numbers), np.uint64)
    entries = entries[: _list_entries(reads, numbers, entries)]
    return ReadIndex(SortedEntries.of(entries, len(numbers).bit_length()), numbers)


@kernel
def _list_entries(reads: Packed, numbers: Array, entries: Array) -> int:
    count = 0
    for row in range(len(numbers)):
        start, length = reads.starts[numbers[row]], i64(reads.lengths[numbers[row]])
        for strand in range(2):
            for key in range(min(_KEYS_PER_STRAND, length // KEY_LENGTH)):
                kmer = strand_window(reads.words, start, length, strand, key * KEY_LENGTH) >> u64(32)
                entries[count] = kmer << u64(32) | u64((2 * row + strand) << 2 | key)
                count += 1
    return count


@inline
def find_entries(index: ReadIndex, words: Array, position: int) -> tuple[int, int]:
    """The range of entries for the k-mer at `position`."""
    return entries_of(index.table, window(words, position) >> u64(32), 32)


@inline
def entry_at(index: ReadIndex, entry: int) -> tuple[int, int]:
    """The read as `2 * number + strand`, and the k-mer's offset in it."""
    fields = i64(index.table.entries[entry] & u64(0xFFFFFFFF))
    return 2 * index.numbers[fields >> 3] + (fields >> 2 & 1), (fields & 3) * KEY_LENGTH
