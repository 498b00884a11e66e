"""Extends walks through one graph by its threaded reads."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.core.texts import offsets_of
from assemblyframe.coverage.depths import single_copy_depths, weighted_median
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.extension import MAX_STEPS, Extensions, extend_walks
from assemblyframe.stages.resolving.fragment_marks import list_visits
from assemblyframe.stages.resolving.fragments import Fragments
from assemblyframe.stages.resolving.votes import NO_LIBRARY, Evidence, Terrain

_SHORTEST_BACKBONE = 1500
_WALKS_PER_TASK = 128
_LEAST_BIAS = 0.1
_SHORTEST_SOUND, _THINNEST_SOUND = 100, 0.3  # bases, and copies: past what errors leave


class Extension(NamedTuple):
    vertices: list[int]
    certain: int  # how many come before the first guess between a bubble's branches


@attrs.frozen(eq=False)
class Walker:
    terrain: Terrain
    evidence: Evidence
    single_depths: Array
    own_lengths: Array
    backbone: Array  # unbranched segments that no fragment spans: one copy of their replicon
    reach: int

    @classmethod
    def of(cls, graph: Graph, fragments: Fragments, required: float) -> Walker:
        single, own = np.maximum(single_copy_depths(graph), 1e-9), graph.own_lengths
        branching = (graph.degrees[::2] > 1) | (graph.degrees[1::2] > 1)
        noise, memo = _depth_noise(graph, single, branching), np.zeros(2 * len(graph), np.int8)
        terrain = Terrain(
            graph.links, graph.lengths, graph.depths, noise, branching, _fewest_copies(graph, single), memo
        )
        backbone = ~branching & (own >= max(_SHORTEST_BACKBONE, fragments.reach))
        return cls(
            terrain, _evidence(len(graph), fragments, required), single, own, backbone, fragments.reach
        )

    def extend(self, walks: Sequence[Sequence[int]], terminals: Array) -> list[Extension]:
        """Extend each walk until it enters a terminal segment or meets a fork in doubt."""
        chunks = ranges(len(walks), _WALKS_PER_TASK)
        if len(chunks) == 1:
            return self._extend(walks, terminals)
        return list(chain(*in_threads(lambda chunk: self._extend(walks[slice(*chunk)], terminals), chunks)))

    def _extend(self, walks: Sequence[Sequence[int]], terminals: Array) -> list[Extension]:
        contexts = [self._context(walk) for walk in walks]
        given = np.fromiter(chain(*contexts), np.int64)
        given_first = offsets_of(np.array([len(context) for context in contexts]))
        depths = np.array([self._single_depth(walk) for walk in walks])
        first, certain = np.empty(len(walks) + 1, np.int64), np.empty(len(walks), np.int64)
        out = Extensions(first, np.empty(MAX_STEPS * len(walks), np.int32), certain)
        extend_walks(self.terrain, self.evidence, terminals, given_first, given, depths, out)
        vertices, bounds = out.vertices[: first[-1]].tolist(), pairwise(first.tolist())
        return [Extension(vertices[a:b], sure) for (a, b), sure in zip(bounds, certain.tolist(), strict=True)]

    def _context(self, walk: Sequence[int]) -> Sequence[int]:
        """The end of a walk, as far back as a fragment reaches."""
        first, covered = len(walk), 0
        while first and covered <= self.reach:
            first -= 1
            covered += self.own_lengths[walk[first] >> 1]
        return walk[first:]

    def _single_depth(self, walk: Sequence[int]) -> float:
        """One copy's depth near the walk's end: it varies along a chromosome, and between replicons."""
        for vertex in reversed(walk[-64:]):
            if self.backbone[vertex >> 1]:
                return max(1e-9, float(self.terrain.depths[vertex >> 1]))
        return float(self.single_depths[walk[-1] >> 1])


def _fewest_copies(graph: Graph, single: Array) -> Array:
    """A segment has a copy for each sound neighbour, at one end, that nothing else leads to."""
    targets = graph.links.targets
    sound = (graph.own_lengths >= _SHORTEST_SOUND) & (graph.depths > _THINNEST_SOUND * single)
    own = sound[targets >> 1] & (graph.degrees[targets ^ 1] == 1)
    counts = np.bincount(graph.links.sources[own], minlength=2 * len(graph))
    fewest: Array = np.maximum(counts[::2], counts[1::2]).clip(1)
    return fewest


def _depth_noise(graph: Graph, single: Array, branching: Array) -> Array:
    """The variance of each log depth: from sampling, and from the unevenness that this library shows."""
    read_length = graph.read_length or 1
    sampling = read_length / (single * (graph.own_lengths + read_length))
    fair = ~branching & (graph.own_lengths >= read_length) & (graph.depths > 0.2 * single)
    squared = np.log(graph.depths[fair] / single[fair]) ** 2
    # The median of a squared normal deviate is 0.455 of its variance.
    bias = weighted_median(squared / 0.455 - sampling[fair], np.ones(len(squared)))
    noise: Array = sampling + max(_LEAST_BIAS**2, bias)
    return noise


def _evidence(segments: int, fragments: Fragments, required: float) -> Evidence:
    paths, libraries = fragments.paths, fragments.libraries.copy()
    mated = np.flatnonzero(libraries != NO_LIBRARY)
    libraries[mated[~fragments.placed[mated ^ 1]]] = NO_LIBRARY
    visits_first = offsets_of(np.bincount(paths.vertices, minlength=2 * segments).reshape(-1, 2).sum(axis=1))
    visits = np.empty(visits_first[-1], np.int64)
    list_visits(paths.first, paths.vertices, visits_first.copy(), visits)
    weights = np.zeros((max(1, len(fragments.inserts)), fragments.reach))
    for row, sizes in zip(weights, fragments.inserts, strict=False):
        row[: len(sizes.weights)] = sizes.weights
    return Evidence(
        paths.first,
        paths.vertices,
        paths.shifts,
        paths.trust,
        libraries,
        visits_first,
        visits,
        weights,
        weights.argmax(axis=1),
        fragments.read_span,
        required,
    )
