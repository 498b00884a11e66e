"""Finds how the pieces of all partitions (see `tables`) link up, and spells them into segments."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.counting.lanes import quarters_reaching
from assemblyframe.counting.tables import (
    PIECE_BASES,
    PIECE_COUNTS,
    PIECE_EXITS,
    PIECE_KMERS,
    exit_count,
    piece_words,
)
from assemblyframe.native.bits import next_slot, popcount, prefetch, slot_of, swap_if, trailing_zeros
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.native.kmers import (
    Kmer,
    append_base,
    kmer_base,
    kmer_hash,
    load_kmer,
    read_kmer,
    store_kmer,
    twin,
    width_of,
)
from assemblyframe.native.packed import BASES_PER_WORD, LETTERS, strand_window
from assemblyframe.native.walks import NO_LINK

# A piece's place: from the top, where its letters go, whether it starts a segment, and its strand.
PLACE_SHIFT, LEADS, FLIPPED = 2, 2, 1
_PREFETCH_AHEAD = 16  # vertices; about the time that memory takes to answer


class Ends(NamedTuple):
    """Both ends of every piece, by vertex."""

    heads: Array  # uint64; the vertex's first k-mer
    exits: Array  # uint64; the exits of its last


class Index(NamedTuple):
    """The vertices, by their first k-mer."""

    ends: Ends
    slots: Array  # int32; a vertex, or NO_LINK
    k: int
    cutoff: int  # the least count of a link


class Chains(NamedTuple):
    """Unitig i is `vertices[offsets[i]:offsets[i + 1]]`."""

    vertices: Array
    offsets: Array
    chosen: Array  # for each segment, 2 * unitig + strand


@kernel
def count_pieces(pieces: Array, k: int) -> int:
    at, count = 0, 0
    while at < len(pieces):
        at, count = at + piece_words(i64(pieces[at + PIECE_KMERS]), k), count + 1
    return count


@kernel
def read_ends(like: Kmer, pieces: Array, k: int, sizes: Array, counts: Array, ends: Ends) -> int:
    """Fill in each piece's k-mers, counts and ends. Leaves just the bases, and returns how many words.

    `pieces` is padded.
    """
    at, width, kept = 0, width_of(like), 0
    for piece in range(len(sizes)):
        kmers, first = i64(pieces[at + PIECE_KMERS]), (at + PIECE_BASES) * BASES_PER_WORD
        sizes[piece], counts[piece] = kmers, pieces[at + PIECE_COUNTS]
        last = read_kmer(like, pieces, first + kmers - 1, k)
        store_kmer(read_kmer(like, pieces, first, k), ends.heads, 2 * piece * width)
        store_kmer(twin(last, k), ends.heads, (2 * piece + 1) * width)
        for strand in range(2):
            ends.exits[2 * piece + strand] = pieces[at + PIECE_EXITS + strand]
        for word in range(at + PIECE_BASES, at + piece_words(kmers, k)):
            pieces[kept], kept = pieces[word], kept + 1
        at += piece_words(kmers, k)
    return kept


@kernel
def place_pieces(chains: Chains, sizes: Array, k: int, places: Array, starts: Array, depths: Array) -> None:
    """Lay the segments out end to end. `places` comes with each piece's counts, and gets its place."""
    vertices, offsets, chosen = chains
    for segment in range(len(chosen)):
        first, stop, turned = (
            offsets[chosen[segment] >> 1],
            offsets[(chosen[segment] >> 1) + 1],
            chosen[segment] & 1,
        )
        at, counts = starts[segment], 0
        for step in range(stop - first):
            vertex = vertices[stop - 1 - step if turned else first + step] ^ turned
            counts += places[vertex >> 1]
            places[vertex >> 1] = at << PLACE_SHIFT | LEADS * (step == 0) | vertex & FLIPPED
            at += sizes[vertex >> 1] + (k - 1) * (step == 0)
        starts[segment + 1], depths[segment] = at, counts / (at - starts[segment] - (k - 1))


@kernel
def spell_pieces(bases: Array, sizes: Array, k: int, places: Array, letters: Array) -> None:
    """Write each piece at its place. Only the first of a segment is written with its first k - 1 bases."""
    first = 0
    for piece in range(len(places)):
        prefetch(letters, places[min(piece + _PREFETCH_AHEAD, len(places) - 1)] >> PLACE_SHIFT)
        place, kmers = places[piece], i64(sizes[piece])
        size, to = kmers + (k - 1) * (place & LEADS != 0), place >> PLACE_SHIFT
        for done in range(0, size, BASES_PER_WORD):
            word = strand_window(bases, first, kmers + k - 1, place & FLIPPED, kmers + k - 1 - size + done)
            for i in range(done, min(size, done + BASES_PER_WORD)):
                letters[u64(to + i)], word = LETTERS[word >> u64(62)], word << u64(2)
        first += (piece_words(kmers, k) - PIECE_BASES) * BASES_PER_WORD


@inline
def _head(like: Kmer, ends: Ends, vertex: int) -> Kmer:
    return load_kmer(like, ends.heads, vertex * width_of(like))


@inline
def _home(table: Array, kmer: Kmer) -> int:
    return i64(slot_of(kmer_hash(kmer), len(table)))


@kernel
def index_heads(like: Kmer, index: Index, first: int, stop: int) -> None:
    """Enter vertices into the index, which threads may share."""
    ends, slots = index.ends, index.slots
    for vertex in range(first, stop):
        prefetch(slots, _home(slots, _head(like, ends, min(vertex + _PREFETCH_AHEAD, stop - 1))))
        slot = _home(slots, _head(like, ends, vertex))
        while slots[slot] != NO_LINK or not swap_if(slots, slot, NO_LINK, vertex):
            slot = i64(next_slot(slot, len(slots)))


@inline
def _likely_slot(like: Kmer, index: Index, vertex: int) -> int:
    """Where the search for a vertex's first successor starts."""
    base = trailing_zeros(quarters_reaching(index.ends.exits[vertex], index.cutoff)) & 3
    tail = twin(_head(like, index.ends, vertex ^ 1), index.k)
    return _home(index.slots, append_base(tail, base, index.k))


@inline
def _starting_with(index: Index, kmer: Kmer) -> int:
    slots, slot = index.slots, _home(index.slots, kmer)
    while slots[slot] != NO_LINK and _head(kmer, index.ends, i64(slots[slot])) != kmer:
        slot = i64(next_slot(slot, len(slots)))
    return i64(slots[slot])


@kernel
def find_links(like: Kmer, index: Index, vertices: Array, rows: Array, only: Array) -> int:
    """Write (source, target, count) rows for the solid exits of `vertices`, and return how many.

    `only` gets each vertex's target if it has just one, and else NO_LINK. The count is the lesser of what
    the two ends saw, so a link and its twin always agree.
    """
    ends, slots, k, links = index.ends, index.slots, index.k, 0
    for i in range(len(vertices)):
        prefetch(slots, _likely_slot(like, index, i64(vertices[min(i + _PREFETCH_AHEAD, len(only) - 1)])))
        slot = _likely_slot(like, index, i64(vertices[min(i + _PREFETCH_AHEAD // 2, len(only) - 1)]))
        for near in (slots[slot], slots[min(slot + 1, len(slots) - 1)]):
            prefetch(ends.heads, max(near, 0) * width_of(like))
            prefetch(ends.exits, max(near, 0))
        vertex, before = i64(vertices[i]), links
        tail, solid = (
            twin(_head(like, ends, vertex ^ 1), k),
            quarters_reaching(ends.exits[vertex], index.cutoff),
        )
        for _ in range(popcount(solid)):  # mostly once, so unlike a test of each base it is foreseen
            base = trailing_zeros(solid)
            solid &= solid - u64(1)
            target = _starting_with(index, append_base(tail, base, k))
            if target != NO_LINK:
                seen_back = exit_count(ends.exits[target ^ 1], 3 - kmer_base(tail, 0, k))
                rows[links, 0], rows[links, 1] = vertex, target
                rows[links, 2] = min(exit_count(ends.exits[vertex], base), seen_back)
                links += seen_back >= index.cutoff
        only[i] = rows[before, 1] if links == before + 1 else NO_LINK
    return links
