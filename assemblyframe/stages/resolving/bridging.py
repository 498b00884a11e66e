"""Local assembly at a dead end: grows a consensus from a small pool of reads until it meets the graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.seeds import NOWHERE, SeedIndex, find_seed, next_seed
from assemblyframe.native.bits import popcount
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    GOOD,
    PADDING_WORDS,
    Packed,
    base_at,
    differences,
    first_bases,
    set_base,
    strand_window,
    window,
)
from assemblyframe.native.walks import Links

_MIN_SCORE, _MISMATCH = 14, 5  # of an overlap; a match scores 1
_MIN_PARTNER_OVERLAP = 10  # enough, since mates already tie the two ends together
_BASES_PER_ROUND = 16
_WEIGHT_OF_QUALITY = (0, 1, 3, 4)
_DISPUTED = 8  # a second base of this weight, and of half the first's, is another copy and no error


class Landing(NamedTuple):
    """The consensus from base `position` on spells `vertex` from `offset` on."""

    vertex: int
    offset: int
    position: int


@inline
def _base(sequences: Packed, vertex: int, offset: int) -> int:
    start, length = sequences.starts[vertex >> 1], sequences.lengths[vertex >> 1]
    if vertex & 1:
        return 3 - base_at(sequences.words, start + length - 1 - offset)
    return base_at(sequences.words, start + offset)


@routine
def _best_overlap(consensus: Array, size: int, sequences: Packed, vertex: int, least: int) -> int:
    """How many bases of a sequence best overlap the end of the consensus, leaving some over; 0 if none."""
    start, length = sequences.starts[vertex >> 1], i64(sequences.lengths[vertex >> 1])
    best, best_score = 0, least - 1
    for overlap in range(min(size, length - 1), least - 1, -1):
        score = overlap
        for at in range(0, overlap, BASES_PER_WORD):
            theirs = strand_window(sequences.words, start, length, vertex & 1, at)
            marks = differences(window(consensus, size - overlap + at), theirs) & first_bases(overlap - at)
            score -= _MISMATCH * popcount(marks)
            if score <= best_score:
                break
        if score > best_score and 2 * score > overlap:
            best, best_score = overlap, score
    return best


@routine
def _grow(consensus: Array, size: int, reads: Packed, pool: Array, votes: Array) -> int:
    """Add a few bases by the vote of the reads that hang over the end. Returns the new size."""
    for column in range(_BASES_PER_ROUND):
        for base in range(4):
            votes[column, base] = 0
    for read in pool:
        overlap = _best_overlap(consensus, size, reads, read, i64(_MIN_SCORE))
        start, length = reads.starts[read >> 1], reads.lengths[read >> 1]
        for at in range(overlap, min(length, overlap + _BASES_PER_ROUND) if overlap else 0):
            quality = base_at(reads.quality, start + (length - 1 - at if read & 1 else at))
            votes[at - overlap, _base(reads, read, at)] += _WEIGHT_OF_QUALITY[quality]
    for column in range(_BASES_PER_ROUND):
        best, second = 0, 0
        for base in range(1, 4):
            best = base if votes[column, base] > votes[column, best] else best
        for base in range(4):
            second = max(second, votes[column, base] * (base != best))
        disputed = second >= _DISPUTED and 2 * second >= votes[column, best]
        # A weak column waits for the next round, when more reads may overlap.
        if (
            disputed
            or votes[column, best] - second < _WEIGHT_OF_QUALITY[GOOD] * (column > 0)
            or not votes[column, best]
        ):
            break
        set_base(consensus, size, best)
        size += 1
    return size


@routine
def _first_shared(graph: Packed, links: Links, consensus: Array, landing: Landing, earliest: int) -> Landing:
    """Move a landing back, over links too, to where the consensus first agrees with the graph."""
    vertex, offset, position = landing
    while position > earliest:
        wanted = base_at(consensus, position - 1)
        if offset == 0:
            for link in range(links.first[vertex ^ 1], links.first[(vertex ^ 1) + 1]):
                before = i64(links.targets[link] ^ 1)
                shared_from = i64(graph.lengths[before >> 1] - links.overlaps[link])
                if shared_from > 0 and _base(graph, before, shared_from - 1) == wanted:
                    vertex, offset = before, shared_from
                    break
        if offset == 0 or _base(graph, vertex, offset - 1) != wanted:
            break
        offset, position = offset - 1, position - 1
    return Landing(vertex, offset, position)


@kernel
def bridge_dead_end(
    index: SeedIndex,
    links: Links,
    reads: Packed,
    pool: Array,
    end: int,
    partner: int,
    context: int,
    text: Packed,
) -> tuple[int, int, int, int]:
    """Grow `text` from the last `context` bases of vertex `end`, by a pool of `2 * read + strand`.

    `partner` is the vertex that mates place after the gap, or NOWHERE. Returns the fields of a `Landing`
    (its vertex NOWHERE if there is none) and the size of the text.
    """
    graph, k, consensus = index.sequences, index.k, text.words
    for at in range(context):
        set_base(consensus, at, _base(graph, end, graph.lengths[end >> 1] - context + at))
    votes, size, searched = np.empty((_BASES_PER_ROUND, 4), np.int64), context, context - k + 1
    while size + _BASES_PER_ROUND < (len(consensus) - PADDING_WORDS) * BASES_PER_WORD:
        grown = _grow(consensus, size, reads, pool, votes)
        if grown == size:
            break
        size = grown
        seed = next_seed(text, searched, size, k)
        while seed != NOWHERE:
            vertex, offset, repeated = find_seed(index, consensus, seed)
            if vertex != NOWHERE and not repeated:
                found = _first_shared(graph, links, consensus, Landing(vertex, offset, seed), context - k + 1)
                return found.vertex, found.offset, found.position, size
            seed = next_seed(text, seed + 1, size, k)
        searched = size - k + 1
    if partner != NOWHERE:
        overlap = _best_overlap(consensus, size, graph, partner, i64(_MIN_PARTNER_OVERLAP))
        if overlap:
            late = max(0, context - k + 1 - (size - overlap))
            return partner, late, size - overlap + late, size
    return NOWHERE, 0, 0, size
