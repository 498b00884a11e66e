"""Pieces of a prefix: of m + 1 that do not overlap, m mismatches leave one whole."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.packed import first_bases
from assemblyframe.native.strands import Shifts, Strands, bases_from, keyed, length_of
from assemblyframe.stages.overlapping.prefix_table import PrefixTable, put_probe, sift


class Partition(NamedTuple):
    """Pieces that share a prefix of `width` bases. A piece past 32 bases is known by its first 32."""

    pieces: int
    width: int


@inline
def _hashed_piece(partition: Partition, reads: Strands, vertex: int, shift: int, number: int) -> Word:
    start, stop = (
        number * partition.width // partition.pieces,
        (number + 1) * partition.width // partition.pieces,
    )
    return mix((bases_from(reads, vertex, shift + start) & first_bases(stop - start)) + u64(number))


@kernel
def key_pieces(partition: Partition, reads: Strands, vertices: Array, entries: Array) -> None:
    for index in range(len(vertices)):
        vertex = i64(vertices[index])
        for number in range(partition.pieces):
            hashed = _hashed_piece(partition, reads, vertex, i64(0), number)
            entries[index * partition.pieces + number] = keyed(hashed, vertex)


@kernel
def probe_pieces(
    partition: Partition, reads: Strands, table: PrefixTable, sources: Array, shifts: Shifts, probes: Array
) -> int:
    """Probe for every piece, at each shift of each source."""
    count, (lowest, room) = i64(0), shifts
    for index in range(len(sources)):
        source, steps = i64(sources[index]), length_of(reads, i64(sources[index])) - room + 1 - lowest
        for number in range(partition.pieces):
            for step in range(steps):
                hashed = _hashed_piece(partition, reads, source, lowest + step, number)
                put_probe(
                    table, probes, count + step * partition.pieces + number, hashed, source, lowest + step
                )
        count = sift(table, probes, count, count + steps * partition.pieces)
    return count
