"""Contigs as reads are placed on them, and every place of the repeated seeds."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.mapping.contigs.hits import Interval
from assemblyframe.mapping.seeds import (
    NOWHERE,
    SeedIndex,
    find_seed,
    prefetch_place,
    prefetch_seed,
)
from assemblyframe.native.alignment import Piece
from assemblyframe.native.jit import Array, i64, inline, kernel, routine

BIN_SHIFT = 5  # depth and repeats are kept for bins of 32 positions; each contig starts a bin
BIN = 1 << BIN_SHIFT
# A read on a circle starts this far past the origin or more, so that it has room on its left.
CIRCLE_LEAD = 32
_PREFETCH_AHEAD = 16  # look-ups; enough to hide the wait for memory


class Target(NamedTuple):
    """A circle is followed by a copy of its start, so that a read across the origin lies in one piece."""

    seeds: SeedIndex  # its lengths leave out all of that copy but k - 1 bases
    spans: Array  # int64, each contig's length with that copy
    periods: Array  # int64, a circle's length; 0 for a line
    # One row for each place of each repeated seed, sorted: the position of its first place, and
    # `2 * position + 1` where this place holds the twin of what the first one does.
    first_places: Array
    places: Array
    first_rows: Array  # for each bin, the first row whose first place is in it or past it


@inline
def seed_place(index: SeedIndex, words: Array, position: int) -> tuple[int, int, bool]:
    """A seed's first place: (vertex or NOWHERE, position, repeated)."""
    vertex, offset, repeated = find_seed(index, words, position)
    if vertex == NOWHERE:
        return vertex, offset, repeated
    if vertex & 1:
        offset = index.sequences.lengths[vertex >> 1] - offset - index.k
    return vertex, index.sequences.starts[vertex >> 1] + offset, repeated


@routine
def first_at_least(values: Array, low: int, high: int, wanted: int) -> int:
    """The first index from `low` to `high` whose value is `wanted` or more; `values` ascend."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def contig_at(starts: Array, position: int) -> int:
    return first_at_least(starts, i64(0), len(starts), position + 1) - 1


@inline
def bounds_of(target: Target, vertex: int) -> Interval:
    start = target.seeds.sequences.starts[vertex >> 1]
    return Interval(start, start + target.spans[vertex >> 1])


@inline
def diagonal_of(target: Target, read: Piece, seed: int, vertex: int, place: int) -> tuple[int, int]:
    """Where an oriented read starts if its seed lies at `place`, and the seed's offset in it."""
    offset = seed - read.start
    if read.strand:
        offset = read.length - offset - target.seeds.k
    diagonal, period = place - offset, target.periods[vertex >> 1]
    if period:
        first = target.seeds.sequences.starts[vertex >> 1] + CIRCLE_LEAD
        diagonal = first + (diagonal - first) % period
    return diagonal, offset


@inline
def rows_of(target: Target, first_place: int) -> tuple[int, int]:
    """The rows of `target.places` that a repeated seed has."""
    first, stop = (
        target.first_rows[first_place >> BIN_SHIFT],
        target.first_rows[(first_place >> BIN_SHIFT) + 1],
    )
    first = first_at_least(target.first_places, first, stop, first_place)
    return first, first_at_least(target.first_places, first, stop, first_place + 1)


@kernel
def find_first_places(index: SeedIndex, places: Array, first_places: Array) -> None:
    """Turn places of repeated seeds into rows of `Target`, in place."""
    words, last = index.sequences.words, len(places) - 1
    for row in range(len(places)):
        prefetch_seed(index, words, places[min(row + _PREFETCH_AHEAD, last)])
        prefetch_place(index, words, places[min(row + _PREFETCH_AHEAD // 2, last)])
        vertex, first_places[row], _ = seed_place(index, words, places[row])
        places[row] = 2 * places[row] + (vertex & 1)
