"""Glues the partitions' pieces into the compacted de Bruijn graph."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph, Links, sorted_links
from assemblyframe.core.graph_edits import cut_stretches, merge_chains, rearranged
from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.counting.pieces import (
    NO_VERTEX,
    Ends,
    index_heads,
    link_pieces,
    measure_pieces,
    unpack_pieces,
)
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import kmer_type, kmer_words
from assemblyframe.native.packed import PADDING_WORDS

_VERTICES_PER_TASK = 1 << 16


def glue_pieces(batches: list[Array], k: int, cutoff: int) -> Graph:
    """The graph of the pieces, with k-mer counts for depths. Empties `batches` as it goes."""
    sequences, counts, ends = _unpack(batches, k)
    links = _link(ends, k, cutoff)
    del ends
    return _in_kmer_order(merge_chains(Graph(sequences, counts, links, k)))


def _unpack(batches: list[Array], k: int) -> tuple[Texts, Array, Ends]:
    sizes = np.array([measure_pieces(batch, k) for batch in batches], np.int64).reshape(-1, 2)
    firsts, starts, width = offsets_of(sizes[:, 0]), offsets_of(sizes[:, 1]), 2 * kmer_words(k)
    letters, lengths, counts = (
        np.empty(starts[-1], np.uint8),
        np.empty(firsts[-1], np.int32),
        np.empty(firsts[-1]),
    )
    ends = Ends(np.empty(width * firsts[-1], np.uint64), np.empty(2 * firsts[-1], np.uint64))
    padding = np.zeros(PADDING_WORDS, np.uint64)

    def unpack(index: int) -> None:
        first, stop = firsts[index : index + 2]
        padded, batches[index] = np.concatenate([batches[index], padding]), padding
        part = Ends(ends.heads[width * first :], ends.exits[2 * first :])
        unpack_pieces(
            kmer_type(k), padded, k, letters[starts[index] :], lengths[first:stop], counts[first:], part
        )

    in_threads(unpack, range(len(batches)))
    return Texts(letters, offsets_of(lengths)), counts, ends


def _link(ends: Ends, k: int, cutoff: int) -> Links:
    vertices = len(ends.exits)
    table, chunks = np.full(2 * vertices + 1, NO_VERTEX, np.int32), ranges(vertices, _VERTICES_PER_TASK)
    in_threads(lambda chunk: index_heads(kmer_type(k), ends, *chunk, table), chunks)

    def link(chunk: tuple[int, int]) -> Array:
        rows = np.empty((4 * (chunk[1] - chunk[0]), 3), np.int32)
        return rows[: link_pieces(kmer_type(k), ends, table, k, cutoff, *chunk, rows)].copy()

    parts = [np.empty((0, 3), np.int32), *in_threads(link, chunks)]
    sources, targets, counts = in_threads(
        lambda column: np.concatenate([part[:, column] for part in parts]), range(3)
    )
    return sorted_links(
        vertices // 2, sources, targets, np.full_like(sources, k - 1), counts.astype(np.float32)
    )


def _in_kmer_order(graph: Graph) -> Graph:
    """Number and turn segments by their end k-mers, so that the order of the reads leaves no trace."""
    vertices = np.arange(2 * len(graph))
    heads = cut_stretches(graph, vertices, 0, np.full(len(vertices), graph.k)).data.view(f"S{graph.k}")
    chosen = vertices[::2] + (heads[1::2] < heads[::2])
    return rearranged(graph, chosen[np.argsort(heads[chosen])])
