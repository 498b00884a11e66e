"""Finds where noisy long reads lie on segments, by chaining the seeds that are unique in the graph."""

from __future__ import annotations

import numpy as np

from assemblyframe.mapping.seeds import (
    NOWHERE,
    SeedIndex,
    find_seed,
    next_seed,
    prefetch_place,
    prefetch_seed,
)
from assemblyframe.native.jit import Array, inline, kernel, routine
from assemblyframe.native.packed import Packed

# A hit's first seed starts at `begin` on the read and `start` on the vertex; its last at `end` and `stop`.
HIT = np.dtype([(name, np.int32) for name in ("read", "vertex", "begin", "end", "start", "stop", "seeds")])
_LONGEST_STEP = 2000  # between seeds; reads of 80% accuracy have one in about 120 bases
_DRIFT, _BASES_PER_DRIFT = 16, 6  # how far indels may move the diagonal within a step
_FEWEST_SEEDS, SHORTEST_HIT = 3, 40  # a chance match is shorter, as is a read error that mimics another copy
_PREFETCH_AHEAD = 16


@inline
def _continues(hits: Array, row: int, vertex: int, at: int, offset: int) -> bool:
    step, moved = at - hits[row]["end"], offset - hits[row]["stop"]
    near = abs(moved - step) <= _DRIFT + step // _BASES_PER_DRIFT
    return bool(hits[row]["vertex"] == vertex and moved > 0 and step <= _LONGEST_STEP and near)


@routine
def _chain(index: SeedIndex, words: Array, start: int, seeds: Array, count: int, chains: Array) -> int:
    """Chain the first `count` seeds of the read that starts at `start`. Returns the number of chains."""
    total, latest = 0, 0
    for i in range(count):
        prefetch_seed(index, words, seeds[min(i + _PREFETCH_AHEAD, count - 1)])
        prefetch_place(index, words, seeds[min(i + _PREFETCH_AHEAD // 2, count - 1)])
        vertex, offset, repeated = find_seed(index, words, seeds[i])
        if vertex == NOWHERE or repeated:
            continue
        at = seeds[i] - start
        row = latest if total and _continues(chains, latest, vertex, at, offset) else total - 1
        while row >= 0 and not _continues(chains, row, vertex, at, offset):
            row = row - 1 if at - chains[row]["begin"] <= 4 * _LONGEST_STEP else -1
        if row < 0:
            row, total = total, total + 1
            chains[row]["vertex"], chains[row]["begin"], chains[row]["start"] = vertex, at, offset
            chains[row]["seeds"] = 0
        chains[row]["end"], chains[row]["stop"] = at, offset
        chains[row]["seeds"] += 1
        if chains[row]["end"] - chains[row]["begin"] >= SHORTEST_HIT:
            latest = row
    return total


@kernel
def find_hits(
    index: SeedIndex, reads: Packed, chosen: Array, seeds: Array, chains: Array, hits: Array
) -> int:
    """Write each chosen read's hits, in its order, and return their number.

    Of two that overlap on the read, the one with more seeds stays. `seeds` and `chains` have a row for each
    base of the longest read, and `hits` one for every `SHORTEST_HIT` bases of all.
    """
    count = 0
    for read in chosen:
        start, stop, found = reads.starts[read], reads.starts[read] + reads.lengths[read], 0
        position, first = next_seed(reads, start, stop, index.k), count
        while position != NOWHERE:
            seeds[found], found = position, found + 1
            position = next_seed(reads, position + 1, stop, index.k)
        for row in range(_chain(index, reads.words, start, seeds, found, chains)):
            chain = chains[row]
            if chain["seeds"] < _FEWEST_SEEDS or chain["end"] - chain["begin"] < SHORTEST_HIT:
                continue
            if count > first and chain["begin"] < hits[count - 1]["end"]:
                if chain["seeds"] <= hits[count - 1]["seeds"]:
                    continue
                count -= 1
            chain["read"] = read
            hits[count], count = chain, count + 1
    return count
