"""Glues the partitions' pieces into the compacted de Bruijn graph."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph, Links, make_links
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.counting import pieces
from assemblyframe.counting.pieces import Chains, Ends, Index
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import kmer_type, kmer_words
from assemblyframe.native.packed import PADDING_WORDS
from assemblyframe.native.walks import NO_LINK, follow_chains
from assemblyframe.runtime.machine import release_heap
from assemblyframe.runtime.parallel import in_threads, ranges

_VERTICES_PER_TASK = 1 << 16  # a few milliseconds' work


def glue_pieces(batches: list[Array], k: int, cutoff: int) -> Graph:
    """The graph of the pieces, with k-mer counts for depths. Empties `batches`.

    Most links lie within unitigs, so only those at the unitigs' ends are ever listed.
    """
    firsts = offsets_of(np.array([pieces.count_pieces(batch, k) for batch in batches], np.int64))
    index, sizes, counts = _indexed(batches, firsts, k, cutoff)
    vertices, offsets = _chains(index)
    lasts = np.column_stack([vertices[offsets[1:] - 1], vertices[offsets[:-1]] ^ 1])
    chosen = _in_kmer_order(index, lasts)
    links = _links(index, lasts.ravel()[np.column_stack([chosen, chosen ^ 1]).ravel()])
    del index, lasts
    starts, depths, places = np.zeros(len(chosen) + 1, np.int64), np.empty(len(chosen)), counts
    pieces.place_pieces(Chains(vertices, offsets, chosen), sizes, k, places, starts, depths)
    letters = np.empty(starts[-1], np.uint8)

    def spell(batch: int) -> None:
        own = slice(*firsts[batch : batch + 2])
        pieces.spell_pieces(batches[batch], sizes[own], k, places[own], letters)

    in_threads(spell, range(len(batches)))
    batches.clear()
    return Graph(Texts(letters, starts), depths, links, k)


def _indexed(batches: list[Array], firsts: Array, k: int, cutoff: int) -> tuple[Index, Array, Array]:
    """The pieces' index, their numbers of k-mers and their counts. Leaves only bases in `batches`."""
    count, width = int(firsts[-1]), 2 * kmer_words(k)
    sizes, counts = np.empty(count, np.int32), np.empty(count, np.int64)
    ends = Ends(np.empty(width * count, np.uint64), np.empty(2 * count, np.uint64))

    def read(batch: int) -> None:
        first, stop = firsts[batch : batch + 2]
        padded = np.concatenate([batches[batch], np.zeros(PADDING_WORDS, np.uint64)])
        own = Ends(ends.heads[width * first :], ends.exits[2 * first :])
        words = pieces.read_ends(kmer_type(k), padded, k, sizes[first:stop], counts[first:], own)
        batches[batch] = padded[: words + PADDING_WORDS].copy()

    in_threads(read, range(len(batches)))
    release_heap()
    index = Index(ends, np.full(4 * count + 1, NO_LINK, np.int32), k, cutoff)
    in_threads(
        lambda part: pieces.index_heads(kmer_type(k), index, *part), ranges(2 * count, _VERTICES_PER_TASK)
    )
    return index, sizes, counts


def _find_links(index: Index, vertices: Array, only: Array) -> Array:
    rows = np.empty((4 * len(vertices), 3), np.int32)
    return rows[: pieces.find_links(kmer_type(index.k), index, vertices, rows, only)]


def _chains(index: Index) -> tuple[Array, Array]:
    """Unitig i is `vertices[offsets[i]:offsets[i + 1]]`."""
    count = len(index.ends.exits) // 2
    only, successors = np.empty(2 * count, np.int32), np.empty(2 * count, np.int32)
    parts = ranges(2 * count, _VERTICES_PER_TASK)

    def link(part: tuple[int, int]) -> None:
        _find_links(index, np.arange(*part, dtype=np.int32), only[slice(*part)])

    def keep_mutual(part: tuple[int, int]) -> None:
        targets = only[slice(*part)]
        joins = (only[targets ^ 1] != NO_LINK) & (targets >> 1 != np.arange(*part) >> 1)
        successors[slice(*part)] = np.where(joins, targets, NO_LINK)

    in_threads(link, parts)
    in_threads(keep_mutual, parts)
    only = only[:0].copy()
    vertices, offsets = np.empty(count, np.int32), np.zeros(count + 1, np.int64)
    return vertices, offsets[: follow_chains(successors, np.zeros(count, bool), vertices, offsets) + 1]


def _links(index: Index, lasts: Array) -> Links:
    """The links among segments whose vertices end in the pieces' vertices `lasts`."""
    ending_in = np.full(len(index.ends.exits), NO_LINK, np.int32)
    ending_in[lasts] = np.arange(len(lasts))

    def link(part: tuple[int, int]) -> Array:
        rows = _find_links(index, lasts[slice(*part)], np.empty(part[1] - part[0], np.int32))
        rows[:, 0], rows[:, 1] = ending_in[rows[:, 0]], ending_in[rows[:, 1] ^ 1] ^ 1
        once: Array = rows[rows[:, 0] <= rows[:, 1] ^ 1]
        return once

    parts = in_threads(link, ranges(len(lasts), _VERTICES_PER_TASK))
    sources, targets, counts = np.concatenate([np.empty((0, 3), np.int32), *parts]).T
    return make_links(len(lasts) // 2, sources, targets, index.k - 1, counts)


def _in_kmer_order(index: Index, lasts: Array) -> Array:
    """Order and turn unitigs by their end k-mers, so that the order of the reads leaves no trace."""
    heads = index.ends.heads.reshape(-1, kmer_words(index.k))
    own, twins = heads[lasts[:, 1] ^ 1], heads[lasts[:, 0] ^ 1]
    turned = np.where(twins[:, 0] == own[:, 0], twins[:, -1] < own[:, -1], twins[:, 0] < own[:, 0])
    least = np.where(turned[:, None], twins, own)
    order = np.argsort(least[:, 0]) if least.shape[1] == 1 else np.lexsort(least.T[::-1])
    chosen: Array = 2 * order + turned[order]
    return chosen
