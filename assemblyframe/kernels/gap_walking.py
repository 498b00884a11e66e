"""Walks the graph that a Bloom filter holds, and measures the ends of what it finds.

A piece (see `counting` for its words) runs until a fork, or until a cut that a hash picks for one link in
`cut_every`. Cuts keep walks short, and give a circle without a fork a place to start from. The test is the
same on both strands, so a piece is the same from either end.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.kernels.bits import slot_of
from assemblyframe.kernels.bloom import Bloom, holds
from assemblyframe.kernels.counting import PIECE_BASES, PIECE_KMERS, piece_words
from assemblyframe.kernels.gap_sampling import NO_KMER, key_of
from assemblyframe.kernels.jit import Array, i64, kernel, routine, u64
from assemblyframe.kernels.kmers import (
    Kmer,
    append_base,
    kmer_base,
    load_kmer,
    read_kmer,
    store_kmer,
    twin,
    width_of,
)
from assemblyframe.kernels.packed import BASES_PER_WORD, base_at, set_base

MOST_HEADS = 8  # for one k-mer: its four successors on each strand
NO_ROOM = -1
NO_BASE, TALLIES = 4, 5  # an end's tallies are for the base that follows it, or for none
_PIECE_ENDS = -1


class Walk(NamedTuple):
    trusted: Bloom
    k: int
    cut_every: int  # a power of two


class EndTable(NamedTuple):
    """The keys of the first k-mers of all pieces and their twins."""

    keys: Array  # uint64, sorted
    vertices: Array  # int64
    firsts: Array  # int64; where the keys of each `slot_of` start, with a last entry for the end


@routine
def _exits(walk: Walk, kmer: Kmer) -> int:
    """A bit for each base that may follow."""
    exits = 0
    for base in range(4):
        exits |= i64(holds(walk.trusted, key_of(append_base(kmer, base, walk.k), walk.k))) << base
    return exits


@routine
def _next_in_piece(walk: Walk, kmer: Kmer, exits: int) -> int:
    if exits == 0 or exits & (exits - 1):
        return _PIECE_ENDS
    base = (exits >> 1) - (exits >> 3)
    following = append_base(kmer, base, walk.k)
    entries = _exits(walk, twin(following, walk.k))
    # A k-mer that leads to itself or to its twin has the same key on both sides, and so is always cut.
    link = (key_of(kmer, walk.k) ^ key_of(following, walk.k)) >> u64(1)
    return _PIECE_ENDS if entries & (entries - 1) or link & u64(walk.cut_every - 1) == 0 else base


@kernel
def find_heads(like: Kmer, walk: Walk, words: Array, places: Array, heads: Array, keys: Array) -> int:
    """List the k-mers that start a piece next to those at `places`, and return how many.

    The list of trusted k-mers lacks the few that the filter seemed to hold already, so it is neighbours
    that are listed: a piece is then missed only if the k-mers on both sides of it are.
    """
    count = 0
    for place in places:
        kmer = read_kmer(like, words, place, walk.k)
        for _ in range(2):
            exits = _exits(walk, kmer)
            if _next_in_piece(walk, kmer, exits) == _PIECE_ENDS:
                for base in range(4):
                    if exits >> base & 1 or (exits == 0 and base == 0):
                        head = append_base(kmer, base, walk.k) if exits else twin(kmer, walk.k)
                        store_kmer(head, heads, count * width_of(like))
                        keys[count] = key_of(head, walk.k)
                        count += 1
            kmer = twin(kmer, walk.k)
    return count


@kernel
def walk_pieces(like: Kmer, walk: Walk, heads: Array, pieces: Array, sizes: Array, twin_keys: Array) -> int:
    """Write each head's piece, its size in words and its twin's head. Returns the words, or NO_ROOM."""
    k, at = walk.k, 0
    for index in range(len(sizes)):
        kmer, first, length = (
            load_kmer(like, heads, index * width_of(like)),
            (at + PIECE_BASES) * BASES_PER_WORD,
            0,
        )
        while True:
            base = (
                kmer_base(kmer, length, k) if length < k else _next_in_piece(walk, kmer, _exits(walk, kmer))
            )
            if base == _PIECE_ENDS:
                break
            if first + length >= len(pieces) * BASES_PER_WORD:
                return NO_ROOM
            set_base(pieces, first + length, base)
            kmer, length = kmer if length < k else append_base(kmer, base, k), length + 1
        pieces[at + PIECE_KMERS], sizes[index] = length - k + 1, piece_words(length - k + 1, k)
        twin_keys[index] = key_of(twin(kmer, k), k)
        at += sizes[index]
    return at


@kernel
def tally_ends(
    ends: EndTable, words: Array, origin: int, k: int, keys: Array, places: Array, out: Array
) -> int:
    """List `vertex * TALLIES + next base` where a k-mer at `places` ends a vertex, and say how many."""
    count = 0
    for at in places:
        slot = slot_of(keys[at] | u64(1), len(ends.firsts) - 1)
        for row in range(ends.firsts[slot], ends.firsts[slot + u64(1)]):
            if ends.keys[row] == keys[at]:  # the read enters this vertex, so its twin leaves the other
                has_base = at > 0 and keys[at - 1] != NO_KMER
                base = 3 - base_at(words, origin + at - 1) if has_base else NO_BASE
            elif ends.keys[row] == keys[at] ^ u64(1):
                base = base_at(words, origin + at + k) if keys[at + 1] != NO_KMER else NO_BASE
            else:
                continue
            out[count] = (ends.vertices[row] ^ 1) * TALLIES + base
            count += 1
    return count
