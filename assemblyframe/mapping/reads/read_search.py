"""Builds the index in which correction and baiting look up a read's neighbours."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.mapping.reads.read_seeds import SPACING, ReadSeeds, SeedFields, SortedEntries, file_reads
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import each_in_threads

_ENTRIES_PER_BUCKET = 8  # one cache line


def index_reads(reads: Reads, k: int) -> ReadSeeds:
    lengths = reads.packed.lengths
    offset_bits = int(lengths.max(initial=1)).bit_length()
    layout = SeedFields(k, offset_bits, offset_bits + len(reads).bit_length())

    def room_for(part: Array) -> int:
        return int(part.sum(dtype=np.int64)) // SPACING + 2 * len(part)

    def file(block: tuple[int, int]) -> Array:
        filed = np.empty(room_for(lengths[slice(*block)]), np.uint64)
        return filed[: file_reads(reads.packed, layout, *block, filed)]

    entries, count = np.empty(room_for(lengths), np.uint64), 0
    for filed in each_in_threads(file, reads.blocks()):
        entries[count : count + len(filed)] = filed
        count += len(filed)
    bits = min((count // _ENTRIES_PER_BUCKET).bit_length(), 64 - layout.place_bits)
    return ReadSeeds(layout, SortedEntries.of(entries[:count], bits))
