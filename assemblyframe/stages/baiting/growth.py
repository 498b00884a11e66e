"""Grows a set of reads outward from baits, by asking each new member for its neighbours.

A read joins once `FULL_SUPPORT` members share a seed with it, so that one chimera opens no way to another
part of the genome. A bait, or a read with few neighbours, gives full support alone.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.mapping.reads.read_seeds import ReadSeeds, find_entries, match_entry, read_of
from assemblyframe.mapping.seeds import NOWHERE
from assemblyframe.native.jit import Array, i64, kernel
from assemblyframe.native.packed import Packed

FULL_SUPPORT = 3  # two reads of one chimeric fragment may both be in the run
_FEW_ENTRIES = 12  # for each 100 bases of a read
_VISITS_PER_SEED = 8  # later ones find nothing new, and would make the time quadratic in the depth


class Growth(NamedTuple):
    seeds: ReadSeeds
    reads: Packed
    limit: int  # the distance to grow to
    found: Array  # working memory for `find_entries`
    support: Array  # uint8 [read]
    distances: Array  # int32 [read], from the baits, by the longest way found: a chimera is no short cut
    supporters: Array  # int32 [read], the latest, plus 1
    visits: Array  # uint8 [entry], kept at each seed's first
    members: Array  # int64, the reads in the order of joining


@kernel
def grow(growth: Growth, source: Packed, queries: Array, are_baits: bool, size: int) -> int:
    """Add the neighbours of some baits or members of `source`. Returns the new size."""
    index, reads, limit, found = growth.seeds, growth.reads, growth.limit, growth.found
    for query in queries:
        start, length = source.starts[query], i64(source.lengths[query])
        rows, entries = find_entries(index, source, start, start + length, found), 0
        for row in range(rows):
            entries += found[row, 2] - found[row, 1]
        weight = FULL_SUPPORT if are_baits or 100 * entries <= _FEW_ENTRIES * length else 1
        for row in range(rows):
            seed, first, stop = found[row, 0], found[row, 1], found[row, 2]
            if first == stop or growth.visits[first] == _VISITS_PER_SEED:
                continue
            growth.visits[first] += 1
            for entry in range(first, stop):
                read = read_of(index, entry)
                if growth.support[read] >= FULL_SUPPORT or growth.supporters[read] == query + 1:
                    continue
                strand, offset = match_entry(index, reads, entry, source.words, seed)
                between_middles = abs(seed - start - offset + (reads.lengths[read] - length) // 2)
                distance = 0 if are_baits else growth.distances[query] + between_middles
                if strand == NOWHERE or distance > limit:
                    continue
                growth.distances[read] = max(growth.distances[read], distance)
                growth.support[read] += weight
                growth.supporters[read] = query + 1
                if growth.support[read] >= FULL_SUPPORT:
                    growth.members[size] = read
                    size += 1
    return size
