"""Turns the pieces of all partitions (see `counting`) into segments and links."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.counting.tables import (
    PIECE_BASES,
    PIECE_COUNTS,
    PIECE_EXITS,
    PIECE_KMERS,
    exit_count,
    piece_words,
)
from assemblyframe.native.bits import next_slot, prefetch, slot_of, swap_if
from assemblyframe.native.jit import Array, Word, i64, inline, kernel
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
from assemblyframe.native.packed import BASES_PER_WORD, LETTERS, base_at

NO_VERTEX = -1
_PREFETCH_AHEAD = 16


class Ends(NamedTuple):
    """Both ends of every piece, by vertex."""

    heads: Array  # uint64; the vertex's first k-mer
    exits: Array  # uint64; the exits of its last


@kernel
def measure_pieces(pieces: Array, k: int) -> tuple[int, int]:
    """How many pieces and letters there are."""
    at, count, letters = 0, 0, 0
    while at < len(pieces):
        kmers = i64(pieces[at + PIECE_KMERS])
        at, count, letters = at + piece_words(kmers, k), count + 1, letters + kmers + k - 1
    return count, letters


@kernel
def unpack_pieces(
    like: Kmer, pieces: Array, k: int, letters: Array, lengths: Array, counts: Array, ends: Ends
) -> None:
    """Fill the columns of `len(lengths)` pieces. `pieces` is padded; `counts` gets the mean count."""
    at, written, width = 0, 0, width_of(like)
    for piece in range(len(lengths)):
        kmers, first = i64(pieces[at + PIECE_KMERS]), (at + PIECE_BASES) * BASES_PER_WORD
        lengths[piece], counts[piece] = kmers + k - 1, pieces[at + PIECE_COUNTS] / kmers
        for i in range(kmers + k - 1):
            letters[written + i] = LETTERS[base_at(pieces, first + i)]
        store_kmer(read_kmer(like, pieces, first, k), ends.heads, 2 * piece * width)
        store_kmer(
            twin(read_kmer(like, pieces, first + kmers - 1, k), k), ends.heads, (2 * piece + 1) * width
        )
        ends.exits[2 * piece], ends.exits[2 * piece + 1] = (
            pieces[at + PIECE_EXITS],
            pieces[at + PIECE_EXITS + 1],
        )
        at, written = at + piece_words(kmers, k), written + kmers + k - 1


@inline
def _head(like: Kmer, ends: Ends, vertex: int) -> Kmer:
    return load_kmer(like, ends.heads, vertex * width_of(like))


@inline
def _home(table: Array, kmer: Kmer) -> int:
    return i64(slot_of(kmer_hash(kmer), len(table)))


@kernel
def index_heads(like: Kmer, ends: Ends, first: int, stop: int, table: Array) -> None:
    """Enter vertices by their first k-mer into a table of NO_VERTEX, which threads may share."""
    for vertex in range(first, stop):
        prefetch(table, _home(table, _head(like, ends, min(vertex + _PREFETCH_AHEAD, stop - 1))))
        slot = _home(table, _head(like, ends, vertex))
        while table[slot] != NO_VERTEX or not swap_if(table, slot, NO_VERTEX, vertex):
            slot = i64(next_slot(slot, len(table)))


@inline
def _commonest_successor(like: Kmer, ends: Ends, vertex: int, k: int) -> Kmer:
    exits: Word = ends.exits[vertex]
    best = 0
    for base in range(1, 4):
        best = base if exit_count(exits, base) > exit_count(exits, best) else best
    return append_base(twin(_head(like, ends, vertex ^ 1), k), best, k)


@kernel
def link_pieces(
    like: Kmer, ends: Ends, table: Array, k: int, cutoff: int, first: int, stop: int, out: Array
) -> int:
    """Write (source, target, count) rows, in order, for the solid exits of vertices `first` to `stop`.

    The count is the lesser of what the two ends saw, so a link and its twin always agree.
    """
    count = 0
    for vertex in range(first, stop):
        far = _commonest_successor(like, ends, min(vertex + _PREFETCH_AHEAD, stop - 1), k)
        near = _commonest_successor(like, ends, min(vertex + _PREFETCH_AHEAD // 2, stop - 1), k)
        prefetch(table, _home(table, far))
        prefetch(ends.heads, table[_home(table, near)] * width_of(like))
        prefetch(ends.exits, table[_home(table, near)])
        tail, own_first = twin(_head(like, ends, vertex ^ 1), k), count
        for base in range(4):
            if exit_count(ends.exits[vertex], base) < cutoff:
                continue
            kmer = append_base(tail, base, k)
            slot = _home(table, kmer)
            while table[slot] != NO_VERTEX and _head(like, ends, table[slot]) != kmer:
                slot = i64(next_slot(slot, len(table)))
            target = table[slot]
            if target == NO_VERTEX:
                continue
            seen_back = exit_count(ends.exits[target ^ 1], 3 - kmer_base(tail, 0, k))
            if seen_back < cutoff:
                continue
            at = count
            while at > own_first and out[at - 1, 1] > target:
                out[at, 0], out[at, 1], out[at, 2] = vertex, out[at - 1, 1], out[at - 1, 2]
                at -= 1
            out[at, 0], out[at, 1] = vertex, target
            out[at, 2] = min(exit_count(ends.exits[vertex], base), seen_back)
            count += 1
    return count
