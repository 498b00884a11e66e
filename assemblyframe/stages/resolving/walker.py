"""Extends walks through one graph by its threaded reads."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import offsets_of
from assemblyframe.core.walks import Walk
from assemblyframe.coverage.copies import Coverage
from assemblyframe.coverage.single_copy import SingleCopy
from assemblyframe.joining.pair_fit import SIZE_ORIGIN, insert_table
from assemblyframe.joining.visits import visits_by_segment
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_threads, ranges, spread
from assemblyframe.runtime.settings import current_settings
from assemblyframe.stages.resolving.extension import (
    MAX_STEPS,
    UNOPPOSED,
    Extensions,
    extend_walks,
    make_votes,
)
from assemblyframe.stages.resolving.forks import MAX_STATES, NO_LIBRARY, Evidence, Segments
from assemblyframe.stages.resolving.fragments import Fragments

_WALKS_PER_TASK = 128
_TASKS_FOR_CLUSTER = 32  # fewer are done sooner than the evidence is handed over
# Where forks are legion, most lie in repeat families whose tangles no look-ahead exhausts. In human sequence
# a sixteenth of the states takes a quarter of the time, and crosses all but one repeat in 500.
_STATES_IN_ALL, _FEWEST_STATES = 10_000_000, 128


class Extension(NamedTuple):
    vertices: Walk
    certain: int  # how many come before the first guess between a bubble's branches
    support: int = UNOPPOSED  # the molecules for its branch, at the fork with the fewest
    against: int = 0


@attrs.frozen(eq=False)
class Walker:
    graph: Segments
    evidence: Evidence
    own_lengths: Array
    single_copy: SingleCopy
    long_anchors: Array  # their depth is that of one copy of their replicon
    reach: int

    @classmethod
    def of(cls, graph: Graph, fragments: Fragments, required: float) -> Walker:
        single_copy, sample = SingleCopy.of(graph), graph.composition
        forks = int(np.count_nonzero(single_copy.coverage.branching))
        segments = Segments(
            graph.links,
            graph.lengths,
            single_copy.coverage,
            sample.has_alleles,
            major_share=1.0 - (sample.minor_share or 0.0),
            most_states=min(MAX_STATES, max(_FEWEST_STATES, _STATES_IN_ALL // max(1, forks))),
            failed_lookaheads=np.zeros(2 * len(graph), np.int8),
        )
        evidence, long_anchors = (
            _evidence(len(graph), fragments, required),
            single_copy.by_length(fragments.reach),
        )
        return cls(segments, evidence, graph.own_lengths, single_copy, long_anchors, fragments.reach)

    @property
    def coverage(self) -> Coverage:
        return self.graph.coverage

    def extend(self, walks: Sequence[Sequence[int]], anchors: Array) -> list[Extension]:
        """Extend each walk until it enters an anchor or meets a fork in doubt."""
        parts = [walks[first:stop] for first, stop in ranges(len(walks), _WALKS_PER_TASK)]
        if len(parts) == 1:
            return self._extend(walks, anchors)
        if len(parts) >= _TASKS_FOR_CLUSTER and current_settings().executor is not None:
            return list(chain(*spread(_extended, (self, anchors), parts)))
        return list(chain(*in_threads(lambda part: self._extend(part, anchors), parts)))

    def _extend(self, walks: Sequence[Sequence[int]], anchors: Array) -> list[Extension]:
        contexts = [self._context(walk) for walk in walks]
        given = np.fromiter(chain(*contexts), np.int64)
        given_first = offsets_of(np.array([len(context) for context in contexts]))
        depths = np.array([self._single_depth(walk) for walk in walks])
        out = Extensions(
            first=np.empty(len(walks) + 1, np.int64),
            vertices=np.empty(MAX_STEPS * len(walks), np.int32),
            certain=np.empty(len(walks), np.int64),
            molecules=np.empty((len(walks), 2), np.int64),
        )
        extend_walks(self.graph, self.evidence, anchors, given_first, given, depths, make_votes(), out)
        vertices = tuple(out.vertices[: out.first[-1]].tolist())
        rows = zip(pairwise(out.first.tolist()), out.certain.tolist(), out.molecules.tolist(), strict=True)
        return [Extension(vertices[first:stop], sure, *molecules) for (first, stop), sure, molecules in rows]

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
            if self.long_anchors[vertex >> 1]:
                return max(1e-9, float(self.coverage.depths[vertex >> 1]))
        return float(self.coverage.single[walk[-1] >> 1])


def _extended(shared: tuple[Walker, Array], walks: Sequence[Sequence[int]]) -> list[Extension]:
    walker, anchors = shared
    return walker._extend(walks, anchors)


def _evidence(segments: int, fragments: Fragments, required: float) -> Evidence:
    paths, libraries = fragments.paths, fragments.libraries.copy()
    mated = np.flatnonzero(libraries != NO_LIBRARY)
    libraries[mated[~fragments.placed[mated ^ 1]]] = NO_LIBRARY
    visits_first, visits = visits_by_segment(paths, libraries != NO_LIBRARY, segments)
    table = insert_table(fragments.inserts, fragments.reach)
    return Evidence(
        paths.first,
        paths.vertices,
        paths.shifts,
        paths.trust,
        libraries,
        visits_first,
        visits,
        table,
        table[:, SIZE_ORIGIN:].argmax(axis=1),
        fragments.read_span,
        required,
    )
