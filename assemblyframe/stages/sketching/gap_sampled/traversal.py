"""From a filter of trusted k-mers to the pieces of its graph, with their depths."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.counting.tables import MAX_EXIT_COUNT, PIECE_COUNTS, PIECE_EXITS, PIECE_KMERS
from assemblyframe.native.bloom import added_to, held_in, make_bloom
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import kmer_type, kmer_words
from assemblyframe.runtime.parallel import each_in_threads, in_threads, ranges
from assemblyframe.stages.sketching.gap_sampled.streaming import Block, KeyStream
from assemblyframe.stages.sketching.gap_sampled.walking import (
    MOST_HEADS,
    NO_BASE,
    NO_ROOM,
    TALLIES,
    EndTable,
    Walk,
    find_heads,
    tally_ends,
    walk_pieces,
)

_KMERS_PER_TASK = 1 << 13  # each needs room for MOST_HEADS heads
_SPAN_PER_TASK = 1 << 22  # bases of the reads, which must come into memory
_HEADS_PER_TASK = 1 << 11  # each walks up to some hundred k-mers
_WORDS_PER_PIECE = 16  # a first guess
_END_FILTER_RATE = 0.01  # a false hit costs one search of the table; a lower rate, a larger filter

Batch = tuple[Array, Array, Array]  # pieces, the words that each takes, and the keys of its two heads


def walked_pieces(walk: Walk, words: Array, trusted_places: Array) -> list[Batch]:
    """Every piece once. `trusted_places` says where in `words` each trusted k-mer first occurs."""
    heads, keys = _heads(walk, words, trusted_places)

    def walk_from(chunk: tuple[int, int]) -> Batch:
        own_keys, own_heads = keys[slice(*chunk)], heads[slice(*chunk)].ravel()
        sizes, twin_keys = np.empty(len(own_keys), np.int64), np.empty_like(own_keys)
        room, used = _WORDS_PER_PIECE * len(sizes), NO_ROOM
        while used == NO_ROOM:
            pieces, room = np.zeros(room, np.uint64), 2 * room
            used = walk_pieces(kmer_type(walk.k), walk, own_heads, pieces, sizes, twin_keys)
        has_twin = keys[np.minimum(np.searchsorted(keys, twin_keys), len(keys) - 1)] == twin_keys
        batch = pieces[:used], sizes, np.column_stack([own_keys, twin_keys])
        return _kept(batch, (own_keys < twin_keys) | ~has_twin)

    return in_threads(walk_from, ranges(len(keys), _HEADS_PER_TASK))


def measured_pieces(batches: list[Batch], stream: KeyStream) -> list[Array]:
    """The pieces with their depths and exits filled in. Those that no read holds are false, and go."""
    tallies = _tallies(np.concatenate([np.zeros((0, 2), np.uint64), *(keys for *_, keys in batches)]), stream)
    measured = []
    while batches:
        pieces, sizes, keys = batches.pop(0)
        own, tallies, at = tallies[: len(sizes)], tallies[len(sizes) :], offsets_of(sizes)[:-1]
        seen = own.sum(axis=(1, 2), dtype=np.uint64)
        pieces[at + PIECE_COUNTS] = pieces[at + PIECE_KMERS] * seen // np.uint64(2)
        exits = np.minimum(own[:, :, :NO_BASE], MAX_EXIT_COUNT).astype("<u2").view("<u8")
        pieces[at + PIECE_EXITS], pieces[at + PIECE_EXITS + 1] = exits[:, 0, 0], exits[:, 1, 0]
        measured.append(_kept((pieces, sizes, keys), seen > 0)[0])
    return measured


def _kept(batch: Batch, kept: Array) -> Batch:
    pieces, sizes, keys = batch
    return pieces[np.repeat(kept, sizes)], sizes[kept], keys[kept]


def _heads(walk: Walk, words: Array, places: Array) -> tuple[Array, Array]:
    """The k-mers that start pieces, a row each, and their keys in order."""
    width = kmer_words(walk.k)

    def find(chunk: tuple[int, int]) -> tuple[Array, Array]:
        some = places[slice(*chunk)]
        heads, keys = (
            np.empty(MOST_HEADS * width * len(some), np.uint64),
            np.empty(MOST_HEADS * len(some), np.uint64),
        )
        count = find_heads(kmer_type(walk.k), walk, words, some, heads, keys)
        return heads[: count * width].copy(), keys[:count].copy()

    def cut_by_span(chunk: tuple[int, int]) -> list[tuple[int, int]]:
        cuts = np.flatnonzero(np.diff(places[slice(*chunk)] // _SPAN_PER_TASK)) + chunk[0] + 1
        return list(zip([chunk[0], *cuts.tolist()], [*cuts.tolist(), chunk[1]], strict=True))

    chunks = [
        part for parts in in_threads(cut_by_span, ranges(len(places), _KMERS_PER_TASK)) for part in parts
    ]
    nothing = np.zeros(0, np.uint64)
    heads, keys = (
        np.concatenate(column)
        for column in zip((nothing, nothing), *each_in_threads(find, chunks), strict=True)
    )
    keys, firsts = np.unique(keys, return_index=True)
    return heads.reshape(-1, width)[firsts], keys


def _tallies(head_keys: Array, stream: KeyStream) -> Array:
    """[piece, strand, next base]: how often the reads hold each last k-mer, by what follows it."""
    vertices = np.argsort(head_keys.ravel())
    keys, bits = head_keys.ravel()[vertices], max(1, len(head_keys).bit_length())
    slots = np.bincount((keys >> np.uint64(64 - bits)).astype(np.int64), minlength=1 << bits)
    ends, likely = (
        EndTable(keys, vertices, offsets_of(slots), stream.k),
        make_bloom(len(keys), _END_FILTER_RATE),
    )
    added_to(likely, keys)
    del slots

    def tally(block: Block) -> Array:
        places = np.flatnonzero(held_in(likely, block.keys))
        found = np.empty(2 * len(places), np.int64)
        words = stream.reads.packed.words
        return found[: tally_ends(ends, words, block.origin, block.keys, places, found)].copy()

    tallies = np.zeros(len(keys) * TALLIES, np.uint32)
    for found in stream.each(tally):
        np.add.at(tallies, found, np.uint32(1))
    return tallies.reshape(-1, 2, TALLIES)
