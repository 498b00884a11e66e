"""Settles most of an exact string graph from each vertex's first overlap alone.

A vertex is rolled only up to the first window that is a prefix of some read. If just one read has that
prefix, and it does overlap, it is the vertex's next read, and all later windows of the vertex are windows of
that read. So while the reads that follow are as plain, every later overlap of the vertex is with one of them,
and is transitive. Anything else at a first window is ambiguous, and a vertex with such a one in reach gets a
full search.

Finding next reads takes only the index, and checking them only the bases, so the two are done in turn.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.native.strands import SHIFT, SOURCE, TARGET, Strands, agree, fetched_candidate, length_of

NO_NEXT, AMBIGUOUS = -1, -2
_FAR = 255  # the largest shift that is kept
_AHEAD = 24  # vertices between a prefetch and its use


class NextReads(NamedTuple):
    vertices: Array  # int32, or NO_NEXT or AMBIGUOUS
    shifts: Array  # uint8, of the first window


@kernel
def note_next_reads(reads: Strands, candidates: Array, first: int, found: NextReads) -> None:
    """Note the candidates at each source's first window, unchecked. `found` starts at vertex `first`."""
    for row in range(len(candidates)):
        source, shift, target = candidates[row, SOURCE], candidates[row, SHIFT], candidates[row, TARGET]
        alone = row == 0 or candidates[row - 1, SOURCE] != source
        proper = source >> 1 != target >> 1 and length_of(reads, source) - shift < length_of(reads, target)
        plain = alone and proper and shift <= _FAR
        found.vertices[source - first], found.shifts[source - first] = (
            target if plain else AMBIGUOUS,
            min(shift, _FAR),
        )


@kernel
def false_next_reads(reads: Strands, candidates: Array, sources: Array) -> int:
    """Write the sources whose target does not overlap them, and count them."""
    count = 0
    for row in range(len(candidates)):
        source, shift, target = fetched_candidate(reads, candidates, row)
        sources[count] = source
        count += not agree(reads, source, shift, target)
    return count


@inline
def _span(reads: Strands, found: NextReads, vertex: int) -> int:
    return length_of(reads, vertex) - i64(found.shifts[u64(vertex)])


@inline
def _is_ambiguous(reads: Strands, found: NextReads, vertex: int) -> bool:
    """Also where the next read leads on to this read, which is no witness, or does not point back.

    It must do so by the same overlap, since only one of two twins is checked.
    """
    following = i64(found.vertices[u64(vertex)])
    if following < 0:
        return following == AMBIGUOUS
    back, onward = i64(found.vertices[u64(following ^ 1)]), i64(found.vertices[u64(following)])
    same = _span(reads, found, vertex) == _span(reads, found, following ^ 1)
    return back != vertex ^ 1 or onward >> 1 == vertex >> 1 or not same


@kernel
def mark_unsettled(
    reads: Strands, found: NextReads, min_overlap: int, first: int, stop: int, unsettled: Array
) -> None:
    """From each ambiguous vertex in a range, walk back over those that have it in reach, and mark them."""
    for origin in range(first, stop):
        soon = i64(found.vertices[min(origin + _AHEAD, stop - 1)])
        prefetch(found.vertices, soon)
        prefetch(found.shifts, soon)
        if not _is_ambiguous(reads, found, origin):
            continue
        vertex, distance = origin, i64(found.shifts[origin])
        while distance <= length_of(reads, vertex) - min_overlap:
            unsettled[vertex] = True
            before = i64(found.vertices[vertex ^ 1]) ^ 1
            if before < 0 or found.vertices[before] != vertex or _is_ambiguous(reads, found, before):
                break
            vertex, distance = before, distance + found.shifts[before]
