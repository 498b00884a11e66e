"""Finds the contigs' single-copy stretches: only a read on one says which contig it is from."""

from __future__ import annotations

import functools

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import offsets_of
from assemblyframe.coverage.copies import Coverage, likely_unique, surely_repeated
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters
from assemblyframe.runtime.parallel import in_threads, ranges

NONE = -1
_SHORTEST = 100  # k-mers; the depth of a shorter segment says too little
LONG_ANCHOR = 1000  # a deep segment this long, without a fork and in a deep contig, is likely a plasmid's
_WINDOW, _WINDOWS_PER_TASK = 4096, 512  # a contig that leaves the graph somewhere loses one window


@attrs.frozen(eq=False)
class Steps:
    """Contig c passes `vertices[first[c]:first[c + 1]]` of the unresolved graph, which begin at `starts`."""

    first: Array
    contigs: Array
    vertices: Array
    starts: Array

    @classmethod
    def of(cls, contigs: Graph, threader: Threader) -> Steps:
        counts = -(-contigs.lengths // _WINDOW) * ~contigs.connectors
        owners = np.repeat(np.arange(len(contigs)), counts)
        begins = (np.arange(len(owners)) - offsets_of(counts)[owners]) * _WINDOW
        stops = np.minimum(begins + _WINDOW + _SHORTEST, contigs.lengths[owners])
        begins = np.minimum(begins, stops - _WINDOW).clip(0)
        windows = pack_letters(contigs.sequences.data, contigs.sequences.offsets)._replace(
            starts=contigs.sequences.offsets[owners] + begins, lengths=(stops - begins).astype(np.int32)
        )

        def thread(chunk: tuple[int, int]) -> Array:
            paths = threader.thread(windows, *chunk)
            rows = np.repeat(np.arange(*chunk), np.diff(paths.first))
            return np.stack([paths.vertices, begins[rows] - paths.shifts, owners[rows]])

        found = np.hstack(in_threads(thread, ranges(len(owners), _WINDOWS_PER_TASK)))
        found = found[:, np.lexsort(found)]
        vertices, starts, owners = found[:, np.diff(found, prepend=NONE).any(axis=0)]
        return cls(offsets_of(np.bincount(owners, minlength=len(contigs))), owners, vertices, starts)


@attrs.frozen(eq=False)
class Anchors:
    """An anchor is a segment of the unresolved graph that is one copy, and occurs once in the contigs.

    An end is a vertex of the contigs' graph. Its tail is what follows its last anchor.
    """

    contigs: Graph
    graph: Graph  # unresolved
    steps: Steps
    single: Array  # the segments that are one copy by their depth
    chosen: Array  # the anchors
    forked: Array  # long, deep segments with a fork: most are repeats, but some are a plasmid's own
    homes: Array  # for each vertex, the contig vertex that passes it
    offsets: Array  # and where on that it starts
    bias: float  # the variance of a long segment's log depth
    minor: Array  # the segments that only a minor strain has

    @classmethod
    def of(cls, contigs: Graph, graph: Graph, threader: Threader) -> Anchors:
        steps, own = Steps.of(contigs, threader), graph.own_lengths
        homes, offsets = np.full(2 * len(graph), NONE), np.zeros(2 * len(graph), np.int64)
        homes[steps.vertices], homes[steps.vertices ^ 1] = 2 * steps.contigs, 2 * steps.contigs + 1
        offsets[steps.vertices] = steps.starts
        rests = contigs.lengths[steps.contigs] - steps.starts - graph.lengths[steps.vertices >> 1]
        offsets[steps.vertices ^ 1] = rests
        coverage = Coverage.of(graph)
        single = likely_unique(graph.depths, coverage.single) & (coverage.fewest_copies == 1)
        once = np.bincount(steps.vertices >> 1, minlength=len(graph)) == 1
        once &= ~contigs.circular[homes[::2] >> 1] & ~coverage.allelic
        plain = ~coverage.branching & ~surely_repeated(graph.depths, contigs.depths[homes[::2] >> 1])
        chosen = once & (own >= _SHORTEST) & (single | plain & (own >= LONG_ANCHOR))
        return cls(
            contigs,
            graph,
            steps,
            single,
            chosen,
            once & (own >= LONG_ANCHOR) & ~chosen,
            homes,
            offsets,
            float(coverage.noise.min()),
            coverage.allelic & (graph.composition.kind == "strains"),
        )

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
        before = steps.starts - self.tails[2 * steps.contigs + 1]
        after = self.contigs.lengths[steps.contigs] - self.tails[2 * steps.contigs] - stops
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
