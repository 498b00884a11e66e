"""Local assembly at dead ends: grows a consensus from each until it meets the graph or the reads give out.

A read joins the consensus by a long overlap, or by a short one if its mate places it there.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.mapping.seeds import NOWHERE, SeedIndex, find_seed, next_seed
from assemblyframe.native.alignment import base_in, vertex_piece
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.native.packed import Packed, base_at
from assemblyframe.native.walks import Links
from assemblyframe.stages.resolving.gap_closing.consensus import (
    MATES,
    SIZE,
    VOTERS,
    EndVotes,
    add_voter,
    append_base,
    best_overlap,
    expect_mate,
    grow,
    is_used,
    overlap_score,
    support_at,
)
from assemblyframe.stages.resolving.gap_closing.read_index import (
    KEY_LENGTH,
    ReadIndex,
    entry_at,
    find_entries,
)

# The least scores of overlaps. Lower ones close more gaps, and meet more chance matches and short repeats.
_ANY_READ, _MATE, _PARTNER = 20, 11, 8
_READS_PER_KEY = 32  # bounds the work in low-complexity sequence
_REPEAT_ENDED = 64  # bases without a seed of the graph; within the graph, one k-mer in four is a seed
_FRAYED = 16  # bases of a dead start that may be wrong altogether, as after an indel
_SOUND_RUN = 8  # an extension ends in so many well-supported bases, since errors gather at the ends of reads
TARGET, OFFSET, REPLACES, DISPUTED, SUPPORT, LENGTH, FIELDS = range(7)


class Sources(NamedTuple):
    """The graph and the reads that a consensus is made from."""

    seeds: SeedIndex
    links: Links
    reads: Packed
    loose: ReadIndex  # of the reads that the graph does not hold whole
    paired: int  # the reads below this number have mates nearby
    context: int  # the bases of a dead end that reads are compared with


class DeadEnds(NamedTuple):
    vertices: Array
    partners: Array  # the dead start that mates place after each, or NOWHERE
    least_support: Array  # the weight of votes that a base needs, in an extension that lands nowhere
    pool_first: Array  # end i has `pool[pool_first[i]:pool_first[i + 1]]`
    pool: Array  # reads that hang over an end, or whose mates point past it


class Landing(NamedTuple):
    """The consensus from base `position` on spells `vertex` from `offset` on."""

    vertex: int
    offset: int
    position: int


@inline
def _base(sequences: Packed, vertex: int, offset: int) -> int:
    return base_in(sequences.words, vertex_piece(sequences, vertex), offset)


@inline
def _add_read(sources: Sources, tally: EndVotes, read: int, start: int, fixed: int) -> None:
    if add_voter(tally, sources.reads, read, start, fixed) and read & 1 == 0 and read >> 1 < sources.paired:
        expect_mate(tally, read ^ 3)


@routine
def _add_overlapping(sources: Sources, tally: EndVotes, position: int, fixed: int, latest: int) -> None:
    """Add the loose reads that have a key at `position`, reach past the end, and start by base `latest`."""
    text, size = tally.text.words, tally.counts[SIZE]
    first, stop = find_entries(sources.loose, text, position)
    for entry in range(first, min(stop, first + _READS_PER_KEY)):
        read, offset = entry_at(sources.loose, entry)
        whole, start = vertex_piece(sources.reads, read), position - offset
        if start <= latest and start + whole.length > size:
            score = overlap_score(text, sources.reads.words, whole, start, size)
            if score >= _ANY_READ and not is_used(tally, read):
                _add_read(sources, tally, read, start, fixed)


@routine
def _add_mates(sources: Sources, tally: EndVotes, fixed: int) -> None:
    for row in range(tally.counts[MATES]):
        read = tally.mates[row]
        if not is_used(tally, read):
            overlap = best_overlap(tally, sources.reads.words, vertex_piece(sources.reads, read), i64(_MATE))
            if overlap:
                _add_read(sources, tally, read, tally.counts[SIZE] - overlap, fixed)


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


@routine
def _is_dead_start(sources: Sources, tally: EndVotes, landing: Landing) -> bool:
    """Whether nothing leads into the vertex, and the consensus can stand for its bases before the landing."""
    (vertex, offset, position), graph = landing, sources.seeds.sequences
    if sources.links.first[vertex ^ 1] != sources.links.first[(vertex ^ 1) + 1] or offset > position:
        return False
    whole = vertex_piece(graph, vertex)
    return offset <= _FRAYED or (
        overlap_score(tally.text.words, graph.words, whole, position - offset, position) > 0
    )


@routine
def _extend(sources: Sources, tally: EndVotes, partner: int) -> Landing:
    """Grow the text, and return where it lands: on a dead start, or else where it last entered the graph.

    Within a repeat of the graph it goes on by mates and by the reads that start before the repeat.
    """
    graph, k, text, counts = sources.seeds.sequences, sources.seeds.k, tally.text, tally.counts
    fixed, nowhere = i64(counts[SIZE]), Landing(i64(NOWHERE), i64(0), i64(0))
    entered, latest, last_seed = nowhere, len(tally.votes), 0
    for position in range(fixed - _ANY_READ):
        _add_overlapping(sources, tally, position, fixed, latest)
    while counts[SIZE] < len(tally.votes):
        _add_overlapping(sources, tally, max(0, counts[SIZE] - max(_ANY_READ, KEY_LENGTH)), fixed, latest)
        if counts[VOTERS] == 0 or counts[SIZE] == fixed:
            _add_mates(sources, tally, fixed)
        if counts[VOTERS] == 0 or not grow(tally, sources.reads):
            break
        seed = next_seed(text, counts[SIZE] - k, counts[SIZE], k)
        if seed != NOWHERE:
            vertex, offset, repeated = find_seed(sources.seeds, text.words, seed)
            if vertex != NOWHERE:
                latest, last_seed = min(latest, seed - 1), seed
            elif seed > last_seed + _REPEAT_ENDED:
                entered, latest = nowhere, len(tally.votes)
            if vertex != NOWHERE and not repeated:
                landing = Landing(vertex, offset, seed)
                landing = _first_shared(graph, sources.links, text.words, landing, fixed - k + 1)
                if _is_dead_start(sources, tally, landing):
                    return landing
                if entered.vertex == NOWHERE:
                    entered, latest = landing, min(latest, landing.position - 1)
    if partner != NOWHERE and entered.vertex == NOWHERE:
        overlap = best_overlap(tally, graph.words, vertex_piece(graph, partner), i64(_PARTNER))
        if overlap:
            late = max(0, fixed - k + 1 - (counts[SIZE] - overlap))
            return Landing(partner, late, counts[SIZE] - overlap + late)
    return entered


@inline
def _sound_size(tally: EndVotes, fixed: int, least_support: int) -> int:
    size, run = i64(tally.counts[SIZE]), 0
    while size - run > fixed and run < _SOUND_RUN:
        run += 1
        if support_at(tally, size - run) < least_support:
            size, run = size - run, 0
    return size


@kernel
def bridge_dead_ends(sources: Sources, ends: DeadEnds, tally: EndVotes, found: Array, codes: Array) -> int:
    """Fill a row of `found` for each end, and `codes` with their texts, whose total length is returned.

    A text starts with the last k - 1 bases of its end, and stops before base OFFSET of TARGET, if it lands.
    REPLACES says that the target is a dead start, whose bases before OFFSET are no longer needed.
    DISPUTED says that the text stops where the reads go different ways. SUPPORT is the weight of the
    votes for the last base of the k-mer that leads into the target.
    """
    graph, k, total = sources.seeds.sequences, sources.seeds.k, 0
    for i in range(len(ends.vertices)):
        end = ends.vertices[i]
        length = i64(graph.lengths[end >> 1])
        fixed = min(length, sources.context)
        for count in range(len(tally.counts)):
            tally.counts[count] = 0
        for offset in range(length - fixed, length):
            append_base(tally, _base(graph, end, offset))
        for member in range(ends.pool_first[i], ends.pool_first[i + 1]):
            expect_mate(tally, ends.pool[member])
        landing, first = _extend(sources, tally, ends.partners[i]), fixed - k + 1
        lands = landing.vertex != NOWHERE
        stop = landing.position if lands else _sound_size(tally, fixed, ends.least_support[i])
        found[i, TARGET], found[i, OFFSET], found[i, LENGTH] = landing.vertex, landing.offset, stop - first
        found[i, REPLACES] = lands and _is_dead_start(sources, tally, landing)
        found[i, DISPUTED] = not lands and tally.counts[VOTERS] > 0
        found[i, SUPPORT] = (
            support_at(tally, min(tally.counts[SIZE], max(fixed + 1, stop + k - 1)) - 1)
            if tally.counts[SIZE] > fixed
            else 0
        )
        for position in range(first, stop):
            codes[total] = base_at(tally.text.words, position)
            total += 1
    return total
