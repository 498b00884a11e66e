"""Walks the graph that a Bloom filter holds, and measures the ends of what it finds.

A piece (see `counting.tables` for its words) runs until a fork, or until a cut that a hash picks for one
link in `cut_every`. Cuts keep walks short, and give a circle without a fork a place to start from. The test
is the same on both strands, so a piece is the same from either end.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.counting.tables import PIECE_BASES, PIECE_KMERS, piece_words
from assemblyframe.native.bits import slot_of
from assemblyframe.native.bloom import NO_KMER, Bloom, holds
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.kmers import (
    Kmer,
    append_base,
    kmer_base,
    load_kmer,
    prepend_base,
    read_kmer,
    store_kmer,
    twin,
    width_of,
)
from assemblyframe.native.packed import BASES_PER_WORD, base_at, set_base
from assemblyframe.stages.sketching.gap_sampled.sampling import key_of

MOST_HEADS = 30  # at one place: of a k-mer and two neighbours, on each strand, itself and four successors
NO_ROOM = -1
NO_BASE, TALLIES = 4, 5  # an end's tallies are for the base that follows it, or for none
_ONLY_BASE = np.full(16, NO_BASE)  # of a set of four bits
_ONLY_BASE[[1, 2, 4, 8]] = range(4)


class Walk(NamedTuple):
    trusted: Bloom
    k: int
    cut_every: int  # a power of two


class EndTable(NamedTuple):
    """The keys of the first k-mers of all pieces and their twins."""

    keys: Array  # uint64, sorted
    vertices: Array  # int64
    firsts: Array  # int64; where the keys of each `slot_of` start, with a last entry for the end
    k: int


@routine
def _neighbours(walk: Walk, kmer: Kmer) -> tuple[int, int]:
    """A bit for each base that may follow the k-mer, and for each that may follow its twin."""
    k, other, exits, entries = walk.k, twin(kmer, walk.k), 0, 0
    for base in range(4):
        onward = key_of(append_base(kmer, base, k), prepend_base(other, 3 - base, k))
        back = key_of(append_base(other, base, k), prepend_base(kmer, 3 - base, k))
        exits |= i64(holds(walk.trusted, onward)) << base
        entries |= i64(holds(walk.trusted, back)) << base
    return exits, entries


@inline
def _key(kmer: Kmer, k: int) -> Word:
    return key_of(kmer, twin(kmer, k))


@inline
def _is_cut(walk: Walk, kmer: Kmer, following: Kmer) -> bool:
    """A k-mer that leads to itself or to its twin has the same key on both sides, and so is always cut."""
    return bool(((_key(kmer, walk.k) ^ _key(following, walk.k)) >> u64(1)) & u64(walk.cut_every - 1) == 0)


@routine
def _list_heads(walk: Walk, kmer: Kmer, heads: Array, keys: Array, count: int) -> tuple[int, int, int]:
    """List the heads that one k-mer's neighbours show. Returns the new count, and those neighbours."""
    exits, entries = _neighbours(walk, kmer)
    for _ in range(2):
        for base in range(NO_BASE + 1):
            if base == NO_BASE:
                head, starts = kmer, _ONLY_BASE[entries] == NO_BASE
            elif exits >> base & 1:
                head = append_base(kmer, base, walk.k)
                starts = _ONLY_BASE[exits] == NO_BASE or _is_cut(walk, kmer, head)
            else:
                continue
            if starts:
                store_kmer(head, heads, count * width_of(kmer))
                keys[count] = _key(head, walk.k)
                count += 1
        kmer, exits, entries = twin(kmer, walk.k), entries, exits
    return count, exits, entries


@kernel
def find_heads(like: Kmer, walk: Walk, words: Array, places: Array, heads: Array, keys: Array) -> int:
    """List the k-mers that start a piece at or beside those at `places`, and return how many.

    `places` lacks the few k-mers that the filter seemed to hold already, so wherever a run of places
    stops, the next k-mer is looked at too.
    """
    count, k = i64(0), walk.k
    for index in range(len(places)):
        kmer = read_kmer(like, words, places[index], k)
        count, exits, entries = _list_heads(walk, kmer, heads, keys, count)
        for step in (1, -1):
            goes_on = 0 <= index + step < len(places) and places[index + step] == places[index] + step
            if not goes_on and _ONLY_BASE[exits] != NO_BASE:
                count = _list_heads(walk, append_base(kmer, _ONLY_BASE[exits], k), heads, keys, count)[0]
            kmer, exits = twin(kmer, k), entries
    return count


@kernel
def walk_pieces(like: Kmer, walk: Walk, heads: Array, pieces: Array, sizes: Array, twin_keys: Array) -> int:
    """Write each head's piece, its size in words and its twin's head. Returns the words, or NO_ROOM."""
    k, at = walk.k, 0
    for index in range(len(sizes)):
        head = kmer = load_kmer(like, heads, index * width_of(like))
        first, kmers, exits = (at + PIECE_BASES) * BASES_PER_WORD, 1, _neighbours(walk, kmer)[0]
        while True:
            if at + piece_words(kmers + 1, k) > len(pieces):
                return NO_ROOM
            base = _ONLY_BASE[exits]
            if base == NO_BASE:
                break
            following = append_base(kmer, base, k)
            exits, entries = _neighbours(walk, following)
            if _ONLY_BASE[entries] == NO_BASE or _is_cut(walk, kmer, following):
                break
            set_base(pieces, first + k - 1 + kmers, base)
            kmer, kmers = following, kmers + 1
        for offset in range(k):
            set_base(pieces, first + offset, kmer_base(head, offset, k))
        pieces[at + PIECE_KMERS], sizes[index] = kmers, piece_words(kmers, k)
        twin_keys[index] = _key(kmer, k) ^ u64(1)
        at += sizes[index]
    return at


@kernel
def tally_ends(ends: EndTable, words: Array, origin: int, keys: Array, places: Array, out: Array) -> int:
    """List `vertex * TALLIES + next base` where a k-mer at `places` ends a vertex, and say how many."""
    count = 0
    for at in places:
        slot = slot_of(keys[at] | u64(1), len(ends.firsts) - 1)
        for row in range(ends.firsts[slot], ends.firsts[slot + u64(1)]):
            if ends.keys[row] == keys[at]:  # the read enters this vertex, so its twin leaves the other
                has_base = at > 0 and keys[at - 1] != NO_KMER
                base = 3 - base_at(words, origin + at - 1) if has_base else NO_BASE
            elif ends.keys[row] == keys[at] ^ u64(1):
                base = base_at(words, origin + at + ends.k) if keys[at + 1] != NO_KMER else NO_BASE
            else:
                continue
            out[count] = (ends.vertices[row] ^ 1) * TALLIES + base
            count += 1
    return count
