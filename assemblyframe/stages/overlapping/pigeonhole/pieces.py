"""Pieces of a prefix: of m + 1 that do not overlap, m mismatches leave one whole."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.packed import first_bases
from assemblyframe.native.strands import Strands, bases_from, keyed, length_of
from assemblyframe.stages.overlapping.prefix_table import PrefixTable, put_probe, sift


class Holes(NamedTuple):
    """Pieces that share a prefix of `width` bases. A piece past 32 bases is known by its first 32."""

    pieces: int
    width: int


@inline
def _hashed_piece(holes: Holes, reads: Strands, vertex: int, shift: int, number: int) -> Word:
    start, stop = number * holes.width // holes.pieces, (number + 1) * holes.width // holes.pieces
    return mix((bases_from(reads, vertex, shift + start) & first_bases(stop - start)) + u64(number))


@kernel
def key_pieces(holes: Holes, reads: Strands, vertices: Array, entries: Array) -> None:
    for index in range(len(vertices)):
        vertex = i64(vertices[index])
        for number in range(holes.pieces):
            hashed = _hashed_piece(holes, reads, vertex, i64(0), number)
            entries[index * holes.pieces + number] = keyed(hashed, vertex)


@kernel
def probe_pieces(
    holes: Holes, reads: Strands, table: PrefixTable, sources: Array, lowest: int, room: int, probes: Array
) -> int:
    """Probe for every piece, at each shift of each source from `lowest` that leaves `room` bases."""
    count = i64(0)
    for index in range(len(sources)):
        source, shifts = i64(sources[index]), length_of(reads, i64(sources[index])) - room + 1 - lowest
        for number in range(holes.pieces):
            for step in range(shifts):
                hashed = _hashed_piece(holes, reads, source, lowest + step, number)
                put_probe(table, probes, count + step * holes.pieces + number, hashed, source, lowest + step)
        count = sift(table, probes, count, count + shifts * holes.pieces)
    return count
