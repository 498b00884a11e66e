"""Long reads that run on from an open end, and how far they carry it: up to the repeat that none spans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from assemblyframe.coverage.single_copy import LONG_ANCHOR
from assemblyframe.mapping.long_reads import Followed, LongMapper
from assemblyframe.native.alignment import Piece
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters
from assemblyframe.runtime.parallel import in_threads
from assemblyframe.stages.scaffolding.anchors import NONE, Anchors
from assemblyframe.stages.scaffolding.consensus import FEWEST_VOTERS, consensus
from assemblyframe.stages.scaffolding.joins import ContigJoin

_READS_PER_END = 12  # the longest


def find_overhangs(
    anchors: Anchors, mapper: LongMapper, reads: Packed, hits: Array, molecules: Array, taken: set[int]
) -> dict[int, list[Followed]]:
    """For each open end, the walks of the reads that run on from its last anchor."""
    k, lengths = mapper.index.k, mapper.index.sequences.lengths
    is_open = np.zeros(2 * len(anchors.graph), bool)
    last = np.delete(anchors.last, list(taken))
    is_open[last[last != NONE]] = True
    pieces: defaultdict[int, dict[int, tuple[Piece, int]]] = defaultdict(dict)  # by vertex, then molecule
    for read, vertex, begin, end, start, stop, _ in hits[
        is_open[hits["vertex"]] | is_open[hits["vertex"] ^ 1]
    ].tolist():
        first, length = int(reads.starts[read]), int(reads.lengths[read])
        if is_open[vertex] and lengths[vertex >> 1] - stop <= LONG_ANCHOR < length - end:
            pieces[vertex][molecules[read]] = Piece(first + end, length - end, 0), stop
        if is_open[vertex ^ 1] and start <= LONG_ANCHOR < begin:
            pieces[vertex ^ 1][molecules[read]] = Piece(first, begin + k, 1), lengths[vertex >> 1] - start - k

    def follow(vertex: int) -> list[Followed]:
        longest = sorted(pieces[vertex].values(), key=lambda item: -item[0].length)[:_READS_PER_END]
        walks = (mapper.follow(reads.words, piece, vertex, offset) for piece, offset in longest)
        # A read that reaches another anchor has been heard as a witness.
        return [walk for walk in walks if not anchors.chosen[walk.vertices[1:] >> 1].any()]

    return dict(zip(anchors.homes[list(pieces)].tolist(), in_threads(follow, list(pieces)), strict=True))


def extensions(
    anchors: Anchors, mapper: LongMapper, overhangs: dict[int, list[Followed]]
) -> Iterator[ContigJoin]:
    """Each carries an end, by the reads' consensus, to the longest unanchored contig that they enter."""
    graph, steps, lengths = anchors.graph, anchors.steps, anchors.contigs.lengths
    entries, claimed = np.full(2 * len(graph), NONE), np.zeros(2 * len(graph), bool)
    repeats = np.flatnonzero(
        (anchors.last[::2] == NONE) & (lengths >= LONG_ANCHOR) & (np.diff(steps.first) > 0)
    )
    entries[steps.vertices[steps.first[repeats]]] = 2 * repeats
    entries[steps.vertices[steps.first[repeats + 1] - 1] ^ 1] = 2 * repeats + 1
    for end, walks in sorted(overhangs.items()):
        texts = sorted((walk.text[walk.stops[0] :] for walk in walks), key=len, reverse=True)
        if (
            len(texts) < FEWEST_VOTERS
            or len(texts[FEWEST_VOTERS - 1]) <= anchors.tails[end]
            or anchors.tails[end] < 0
        ):
            continue
        letters = np.frombuffer(consensus(texts, texts[FEWEST_VOTERS - 1]), np.uint8)
        words, vertex = pack_letters(letters, np.array([0, len(letters)])).words, int(anchors.last[end])
        walk = mapper.follow(words, Piece(0, len(letters), 0), vertex, len(graph.sequences[vertex >> 1]))
        # Each copy of a repeat is spelled once, so no two ends may run into it from opposite sides.
        barred = np.logical_or.accumulate(
            (anchors.chosen[walk.vertices >> 1] | claimed[walk.vertices ^ 1])[1:]
        )
        entered = np.where(barred, NONE, entries[walk.vertices[1:]])
        if (entered != NONE).any():
            last = int(np.argmax(np.where(entered == NONE, 0, lengths[entered >> 1])))
            if walk.stops[last] > anchors.tails[end]:
                claimed[walk.vertices[: last + 1]] = True
                passed = [*(walk.vertices[: last + 1] >> 1).tolist(), vertex >> 1]
                yield ContigJoin(
                    end,
                    int(entered[last]),
                    (int(anchors.tails[end]), 0),
                    walk.text[: walk.stops[last]],
                    passed,
                )
