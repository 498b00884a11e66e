"""Joins dead ends that share a few bases, so few that only a free end may take them."""

from __future__ import annotations

from assemblyframe.native.jit import Array, i64, kernel, u64
from assemblyframe.native.packed import first_bases
from assemblyframe.native.strands import Strands, bases_from, length_of, no_calls_from
from assemblyframe.native.walks import root_of

UNJOINED = -1


@kernel
def hash_ends(reads: Strands, ends: Array, length: int, suffixes: Array, prefixes: Array) -> None:
    """Hash the last bases of each vertex, and the first of its twin. Up to 31 bases are their own hash."""
    for index in range(len(ends)):
        vertex = i64(ends[index])
        offset = length_of(reads, vertex) - length
        suffixes[index] = bases_from(reads, vertex, offset) & first_bases(length)
        prefixes[index] = bases_from(reads, vertex ^ 1, 0) & first_bases(length)
        if len(reads.quality) and no_calls_from(reads, vertex, offset) & first_bases(length):
            suffixes[index], prefixes[index] = u64(1), u64(2)  # no base has these bits


@kernel
def pair_ends(ends: Array, lows: Array, highs: Array, parents: Array, partners: Array) -> None:
    """Give each end the first free one from `lows` to `highs` of another contig, and unite the two."""
    for index in range(len(ends)):
        ours = root_of(parents, i64(ends[index] >> 1))
        for other in range(lows[index], highs[index]):
            if partners[index] != UNJOINED:
                break
            if partners[other] == UNJOINED and root_of(parents, i64(ends[other] >> 1)) != ours:
                partners[index], partners[other] = other, index
                parents[root_of(parents, i64(ends[other] >> 1))] = ours
