"""Finds the contigs' single-copy stretches: only a read on one says which contig it is from."""

from __future__ import annotations

import functools

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.walks import Walks
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.coverage.single_copy import SingleCopy
from assemblyframe.native.jit import Array

NONE = -1


@attrs.frozen(eq=False)
class Anchors:
    """An anchor is a segment of the cleaned graph that is one copy, and occurs once in the contigs.

    An end is a vertex of the contigs' graph. Its tail is what follows its last anchor.
    """

    contigs: Graph
    graph: Graph  # the cleaned graph, which the contigs are walks through
    steps: Walks
    single_copy: SingleCopy
    chosen: Array  # the anchors
    forked: Array  # long, deep segments with a fork: most are repeats, but some are a plasmid's own
    homes: Array  # for each vertex, the contig vertex that passes it
    offsets: Array  # and where on that it starts

    @classmethod
    def of(cls, contigs: Graph, graph: Graph, steps: Walks) -> Anchors:
        """`steps` are the contigs' walks through `graph`."""
        owners = steps.owners
        homes, offsets = np.full(2 * len(graph), NONE), np.zeros(2 * len(graph), np.int64)
        homes[steps.vertices], homes[steps.vertices ^ 1] = 2 * owners, 2 * owners + 1
        offsets[steps.vertices] = steps.starts
        offsets[steps.vertices ^ 1] = (
            contigs.lengths[owners] - steps.starts - graph.lengths[steps.vertices >> 1]
        )
        single_copy, contig_of = SingleCopy.of(graph), homes[::2] >> 1
        visits = np.bincount(steps.vertices >> 1, minlength=len(graph))
        visits[contigs.circular[contig_of]] = 0  # a circle has no end to join
        chosen, forked = single_copy.anchors_in_contigs(visits, contigs.depths[contig_of])
        return cls(contigs, graph, steps, single_copy, chosen, forked, homes, offsets)

    @property
    def single(self) -> Array:
        return self.single_copy.by_depth_and_links

    def at(self, one: int, other: int) -> tuple[int, int]:
        """The last anchors of two ends."""
        return int(self.last[one]) >> 1, int(self.last[other]) >> 1

    def with_forked(self) -> Anchors:
        return attrs.evolve(self, chosen=self.chosen | self.forked)

    def without(self, segments: Array | list[int]) -> Anchors:
        chosen = self.chosen.copy()
        chosen[segments] = False
        return attrs.evolve(self, chosen=chosen)

    @functools.cached_property
    def _in_order(self) -> Array:
        """The anchors' vertices, by end and then toward it."""
        vertices = np.flatnonzero(np.repeat(self.chosen, 2))
        return vertices[np.lexsort((self.offsets[vertices], self.homes[vertices]))]

    @functools.cached_property
    def last(self) -> Array:
        """For each end, the vertex of its last anchor, or NONE."""
        last = np.full(2 * len(self.contigs), NONE)
        last[self.homes[self._in_order]] = self._in_order
        return last

    @functools.cached_property
    def tails(self) -> Array:
        """The bases in each end's tail; all, in a contig without anchors."""
        return np.where(self.last == NONE, np.repeat(self.contigs.lengths, 2), self.offsets[self.last ^ 1])

    @functools.cached_property
    def ahead(self) -> Array:
        """For each anchor's vertex, the bases of the anchors between it and its end."""
        sums, order = np.zeros(2 * len(self.graph), np.int64), self._in_order
        sums[order] = np.cumsum(self.graph.own_lengths[order >> 1])
        ahead: Array = sums[self.last[self.homes]] - sums
        return ahead

    def at_ends(self, reach: int) -> Array:
        """Marks the segments that may be one copy, but for those over `reach` inside a contig."""
        steps, graph, lasts = self.steps, self.graph, self.last[self.last != NONE]
        stops = steps.starts + graph.lengths[steps.vertices >> 1]
        before = steps.starts - self.tails[2 * steps.owners + 1]
        after = self.contigs.lengths[steps.owners] - self.tails[2 * steps.owners] - stops
        inside, hidden = np.minimum(before, after) > reach, np.zeros(len(graph), bool)
        hidden[steps.vertices[inside] >> 1] = True
        hidden[steps.vertices[~inside] >> 1] = False
        marks: Array = likely_unique(graph.depths, graph.depths[lasts >> 1].max(initial=0)) & ~hidden
        return marks

    def to_end(self, vertices: Array, offsets: Array) -> Array:
        """The bases from places on anchors to their contigs' ends."""
        bases: Array = self.offsets[vertices ^ 1] + self.graph.lengths[vertices >> 1] - offsets
        return bases

    def walk_to(self, end: int, bases: int) -> tuple[Array, Array]:
        """The vertices of the last `bases` before an end's tail, and where each starts on the contig."""
        rows = slice(*self.steps.first[end >> 1 : (end >> 1) + 2])
        vertices, starts, last = self.steps.vertices[rows], self.steps.starts[rows], self.last[end]
        bounds = self.graph.sequences.offsets
        stops = starts + bounds[(vertices >> 1) + 1] - bounds[vertices >> 1]
        if end & 1:
            length = self.contigs.sequences.length(end >> 1)
            vertices, starts, stops = vertices[::-1] ^ 1, length - stops[::-1], length - starts[::-1]
        stop = int(np.argmax(vertices == last)) + 1
        kept = slice(int(np.argmax(stops >= stops[stop - 1] - bases)), stop)
        return vertices[kept], starts[kept]
