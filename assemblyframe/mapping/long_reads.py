"""Maps noisy long sequences to a graph: where they lie, and what they spell in the graph's bases."""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import cut_stretches
from assemblyframe.core.letters import reverse_complement
from assemblyframe.mapping.long_hits import HIT, SHORTEST_HIT, find_hits
from assemblyframe.mapping.long_walks import follow_query
from assemblyframe.mapping.seeding import index_seeds
from assemblyframe.mapping.seeds import SeedIndex
from assemblyframe.native.alignment import Piece
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters
from assemblyframe.runtime.parallel import spread

_BASES_PER_TASK = 1 << 21
_SHORTEST_SEED = 13
_PLACES_PER_SEED = (
    50  # k-mers for each base of the graph: fewer make repeats by chance, more are lost to errors
)


class Followed(NamedTuple):
    used: int  # bases of the query
    text: bytes
    vertices: Array
    stops: Array  # where each vertex ends in the text
    rest: int  # the bases of the last vertex that it does not reach


class Departure(NamedTuple):
    """Where a sequence leaves the graph for so many bases. Each side's vertex faces them."""

    vertices: tuple[int, int]
    rests: tuple[int, int]  # as `Followed.rest`
    bases: int


class Spelling(NamedTuple):
    text: bytes
    segments: list[int]  # that it passes
    departures: list[Departure]

    @property
    def is_walk(self) -> bool:
        """Whether one walk through the graph spells all of it."""
        return not self.departures


@attrs.frozen(eq=False)
class LongMapper:
    graph: Graph
    index: SeedIndex

    @classmethod
    def of(cls, graph: Graph, packed: Packed) -> LongMapper:
        """`packed` holds the graph's segments."""
        k = math.ceil(math.log(_PLACES_PER_SEED * int(graph.lengths.sum()), 4)) | 1
        return cls(graph, index_seeds(packed, max(_SHORTEST_SEED, k)))

    def hits(self, reads: Packed, chosen: Array) -> Array:
        """Rows of `HIT`, by read and then along it."""
        tasks = np.cumsum(reads.lengths[chosen], dtype=np.int64) // _BASES_PER_TASK
        parts, shared = np.split(chosen, np.flatnonzero(np.diff(tasks)) + 1), (self.index, reads)
        # A lone part, such as one fill's consensus, is not worth sending the index to a cluster.
        found = spread(_find, shared, parts) if len(parts) > 1 else [_find(shared, chosen)]
        return np.concatenate(list(found))

    def respell(self, query: bytes, start: tuple[int, int], stop: tuple[int, int]) -> Spelling:
        """The query in the graph's bases wherever a walk fits it, and in its own elsewhere.

        It runs from `start` to `stop`, each a vertex and an offset on it.
        """
        packed = pack_letters(np.frombuffer(query, np.uint8), np.array([0, len(query)]))
        walk = self.follow(packed.words, Piece(0, len(query), 0), *start)
        done, text, walks, departures = walk.used, walk.text, [walk.vertices], []
        places = []
        for _, vertex, begin, end, first, last, _ in self.hits(packed, np.arange(done < len(query))).tolist():
            places += [(begin, vertex, first), (end, vertex, last)]
        for at, vertex, offset in [*places, (len(query), *stop)]:
            if at > done:
                mirrored = self.index.sequences.lengths[vertex >> 1] - offset
                back = self.follow(packed.words, Piece(done, at - done, 1), vertex ^ 1, mirrored)
                on = self.follow(packed.words, Piece(at, len(query) - at, 0), vertex, offset)
                text += query[done : at - back.used] + reverse_complement(back.text) + on.text
                sides = int(walk.vertices[-1]), int(back.vertices[-1])
                departures.append(Departure(sides, (walk.rest, back.rest), at - back.used - done))
                done, walk = at + on.used, on
                walks += [back.vertices[:0:-1], on.vertices]
        return Spelling(text, (np.concatenate(walks) >> 1).tolist(), departures)

    def follow(self, words: Array, query: Piece, vertex: int, offset: int) -> Followed:
        """The walk that fits a piece of packed bases onward from a place, as far as any does."""
        packed, links = self.index.sequences, self.graph.links
        found = follow_query(packed, links, words, query, int(vertex), int(offset))
        vertices = np.append(vertex, links.targets[found[2:]])
        skips, stops = np.append(offset, links.overlaps[found[2:]]), packed.lengths[vertices >> 1]
        rest, stops[-1] = int(stops[-1] - found[1]), found[1]
        texts = cut_stretches(self.graph, vertices, skips, stops - skips)
        return Followed(int(found[0]), texts.data.tobytes(), vertices, texts.offsets[1:], rest)


def _find(shared: tuple[SeedIndex, Packed], part: Array) -> Array:
    index, reads = shared
    lengths = reads.lengths[part]
    longest, rows = int(lengths.max(initial=0)), int(lengths.sum()) // SHORTEST_HIT
    seeds, chains, hits = np.empty(longest, np.int64), np.empty(longest, HIT), np.empty(rows, HIT)
    return hits[: find_hits(index, reads, part, seeds, chains, hits)].copy()
