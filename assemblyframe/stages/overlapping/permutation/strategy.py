"""Overlaps with mismatches, from sorted lists of permuted reads (Lederman 2012)."""

from __future__ import annotations

import functools
import math
from typing import Any

import attrs
import numpy as np

from assemblyframe.core.overlaps import MISMATCH_PENALTY, ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, warn
from assemblyframe.core.validators import between
from assemblyframe.errors import UsageError
from assemblyframe.mapping.reads.error_profile import profile_errors
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import Shifts
from assemblyframe.runtime.parallel import in_threads, ranges, spread
from assemblyframe.stages.overlapping.permutation import homopolymers, permuted_lists
from assemblyframe.stages.overlapping.permutation.mate_filter import (
    MISMATCHES,
    SPAN,
    TARGET,
    MateFilter,
    filter_overlaps,
    keep_best,
)
from assemblyframe.stages.overlapping.permutation.permuted_lists import MOST_PERMUTATIONS, PermutedPrefixes
from assemblyframe.stages.overlapping.repeats import by_chance
from assemblyframe.stages.overlapping.rules import MismatchSettings
from assemblyframe.stages.overlapping.search import Chunk, Job, Search, vertices_of

_MATE_FILTERS = ("off", "inexact", "all")
_FEWEST_MATCHES = 200  # to measure the error rate from
_LEAST_DIVERGENCE = 0.004  # a usual run's, so that a clean sample still allows mismatches
_FIRST_SHIFTS = 16  # holds the best overlaps of most ends, at usual coverage
_RUN_MARGIN = 0.85  # an overlap may hold longer runs than the reads do on the whole
_ROWS_PER_TASK = 1 << 17


def _known_filter(_strategy: Any, _field: Any, value: Any) -> None:
    if value not in _MATE_FILTERS:
        raise UsageError(f"mate_filter must be one of {', '.join(_MATE_FILTERS)}, not {value!r}")


@attrs.frozen(kw_only=True)
class Permutation:
    """A randomised search for overlaps with at most `mismatches`, by default as the error rate asks.

    It takes enough permutations, drawn from `seed`, to miss a shortest overlap with at most `miss_chance`.
    `mate_filter` drops an overlap unless the mates overlap too: "all" asks it of every overlap, and "inexact"
    of those where two good bases differ. `best_edges` keeps only that many overlaps for each read end.
    `compress_homopolymers` disregards the lengths of runs of one base. Where more than `max_candidates` reads
    sort alike, the nearest in the list are taken.
    """

    mismatches: int | None = attrs.field(default=None, validator=attrs.validators.optional(between(0)))
    miss_chance: float = attrs.field(default=0.005, validator=between(1e-9, 1.0))
    seed: int = attrs.field(default=0, validator=between(0))
    mate_filter: str = attrs.field(default="off", validator=_known_filter)
    best_edges: int | None = attrs.field(default=None, validator=attrs.validators.optional(between(1, 64)))
    compress_homopolymers: bool = attrs.field(default=False, validator=attrs.validators.instance_of(bool))
    max_candidates: int = attrs.field(default=100, validator=between(1))

    def index(self, reads: Reads, min_overlap: int) -> PermutationSearch:
        searched, room = reads, min_overlap
        if self.compress_homopolymers:
            searched = homopolymers.compressed(reads)
            room = max(1, int(min_overlap * _RUN_MARGIN * searched.bases / max(reads.bases, 1)))
        window = permuted_lists.window_for(room)
        mismatches, permutations = self._effort(searched, room, window)
        places = permuted_lists.random_places(window, permutations, self.seed)
        cap = self.max_candidates + by_chance(reads, 4 ** permuted_lists.head_length(window))
        # A window without a mismatch is always found, so only other overlaps need be written from both reads.
        rule = MismatchSettings(mismatches=mismatches)._rule(room)._replace(lead=window, early=0)
        make_finder = functools.partial(PermutedPrefixes.build, places=places, window=window, cap=cap)
        search = Search.build(searched, room, rule, cap, make_finder)
        paired_reads = 0 if self.mate_filter == "off" else 2 * reads.pairs
        mates = MateFilter(searched.packed.quality, paired_reads, self.mate_filter == "all", room, mismatches)
        return PermutationSearch(self, reads, min_overlap, search, mates)

    def _effort(self, reads: Reads, min_overlap: int, window: int) -> tuple[int, int]:
        """The mismatches to allow, and the permutations that find them."""
        profile, mismatches = profile_errors(reads), self.mismatches
        divergence = max(profile.divergence, _LEAST_DIVERGENCE)
        if mismatches is None:
            expected = divergence * reads.typical_length
            mismatches = min(math.ceil(expected + 3 * math.sqrt(expected)), min_overlap // 6)
        if profile.matches < _FEWEST_MATCHES:
            divergence = max(divergence, min(0.5, mismatches / window))
        for permutations in range(1, MOST_PERMUTATIONS + 1):
            miss_chance = permuted_lists.chance_of_a_miss(window, mismatches, divergence, permutations)
            if miss_chance <= self.miss_chance:
                break
        else:
            warn(
                f"even {permutations} permutations miss {miss_chance:.1%} of the shortest overlaps. "
                "Pigeonhole misses none."
            )
        record(mismatches=mismatches, divergence=round(divergence, 4), permutations=permutations)
        record(miss_chance=round(miss_chance, 6))
        return mismatches, permutations


@attrs.frozen(eq=False)
class PermutationSearch:
    strategy: Permutation
    reads: Reads
    min_overlap: int
    search: Search
    mates: MateFilter

    def overlaps(self) -> ReadGraph:
        graph = (
            self._all_edges()
            if self.strategy.best_edges is None
            else self._best_edges(self.strategy.best_edges)
        )
        if self.strategy.compress_homopolymers:
            return homopolymers.expanded(graph, self.reads, self.min_overlap)
        return graph

    def _all_edges(self) -> ReadGraph:
        graph = self.search.overlaps()
        if not self.mates.paired_reads:
            return graph
        columns = (*graph.overlaps[:3], np.empty(len(graph), bool))
        in_threads(
            lambda chunk: filter_overlaps(
                self.search.job.reads, self.mates, *(c[slice(*chunk)] for c in columns)
            ),
            ranges(len(graph), _ROWS_PER_TASK),
        )
        record(dropped_by_mates=len(graph) - np.count_nonzero(columns[-1]))
        return graph.with_overlaps(columns[-1])

    def _best_edges(self, count: int) -> ReadGraph:
        job = self.search.job
        rows = np.concatenate(list(spread(_best_of_chunk, (job, self.mates, count), job.chunks)))
        graph = ReadGraph.of(self.search.reads, rows)
        return attrs.evolve(graph, containments=self.search.containments)


def _best_of_chunk(shared: tuple[Job, MateFilter, int], chunk: Chunk) -> Array:
    """Each end is searched at ever larger shifts, until no overlap that is left could rank among its best."""
    job, mates, count = shared
    assert isinstance(job.finder, PermutedPrefixes)
    table = np.zeros((2 * (chunk[1] - chunk[0]), count, 3), np.int32)
    sources, lowest, first_vertex = vertices_of(job.indexed, chunk), 1, 2 * chunk[0]
    while len(sources):
        highest = lowest + max(lowest, _FIRST_SHIFTS)
        for candidates in job.finder.candidates(job.reads, sources, Shifts(lowest, job.room), highest):
            keep_best(job.reads, mates, candidates, first_vertex, table)
        last, span_left = table[sources - first_vertex, -1], job.reads.lengths[sources >> 1] - highest
        settled = last[:, SPAN] - MISMATCH_PENALTY * last[:, MISMATCHES] >= span_left
        sources, lowest = sources[~settled & (span_left >= job.room)], highest
    vertices, places = np.nonzero(table[:, :, SPAN])
    found = table[vertices, places]
    return np.column_stack(
        [(vertices + first_vertex).astype(np.int32), found[:, [TARGET, SPAN, SPAN, MISMATCHES]]]
    )
