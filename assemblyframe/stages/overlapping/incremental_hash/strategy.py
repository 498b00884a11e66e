"""Exact overlaps by Karp–Rabin fingerprints and a Bloom filter (Ben-Bassat and Chor 2014)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import attrs
import numpy as np

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.parallel import in_threads, ranges, spread
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.core.validators import between
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import VALUE_MASK, Shifts, Strands
from assemblyframe.stages.overlapping.hashed_prefixes import FILTER_BITS, HashedPrefixes, candidates_of
from assemblyframe.stages.overlapping.incremental_hash.fingerprints import (
    MODULUS_LIMIT,
    SOURCES_PER_TRY,
    WINDOWS_PER_TRY,
    Roller,
    extend_to_irreducible,
    key_prefixes,
    make_roller,
    probe_first_windows,
    probe_windows,
)
from assemblyframe.stages.overlapping.incremental_hash.next_reads import (
    NO_NEXT,
    NextReads,
    mark_unsettled,
    note_next_reads,
)
from assemblyframe.stages.overlapping.prefix_table import PrefixTable
from assemblyframe.stages.overlapping.repeats import MAX_CANDIDATES, by_chance
from assemblyframe.stages.overlapping.rules import make_rule
from assemblyframe.stages.overlapping.search import Chunk, Job, Search, gathered, vertices_of

_VERTICES_PER_TASK = 1 << 20
_PRIME = 110_534_964_861_731  # far from a power of two, under which bases a fixed distance apart would cancel


@attrs.frozen(kw_only=True)
class IncrementalHash:
    """Exact overlaps, for error-free or corrected reads. `reduce()` never stores the transitive ones.

    Every edge is verified, so `modulus` and `filter_bits` (of the Bloom filter, for each prefix) change only
    the time and memory. A fingerprint that more than `max_candidates` prefixes share is left out, with a
    warning.
    """

    modulus: int = attrs.field(default=_PRIME, validator=between(2, MODULUS_LIMIT))
    filter_bits: float = attrs.field(default=FILTER_BITS, validator=between(0.0, 64.0))
    max_candidates: int = attrs.field(default=MAX_CANDIDATES, validator=between(1))

    def index(self, reads: Reads, min_overlap: int) -> Search:
        keying = _Fingerprints(make_roller(min_overlap, int(self.modulus)))
        cap = self.max_candidates + by_chance(reads, min(self.modulus, 4 ** min(min_overlap, 32)))

        def make_finder(strands: Strands, chosen: Array) -> HashedPrefixes:
            return HashedPrefixes.build(strands, chosen, keying, cap, filter_bits=self.filter_bits)

        return _ExactSearch.build(reads, min_overlap, make_rule(0), cap, make_finder)


@attrs.frozen
class _Fingerprints:
    roller: Roller
    keys_per_prefix: int = 1

    def key(self, reads: Strands, vertices: Array, entries: Array) -> None:
        key_prefixes(self.roller, reads, vertices, entries)

    def probe(self, reads: Strands, table: PrefixTable, sources: Array, shifts: Shifts, probes: Array) -> int:
        return probe_windows(self.roller, reads, table, sources, shifts, probes)


class _ExactSearch(Search):
    def irreducible_overlaps(self) -> ReadGraph:
        return self._graph(_irreducible_tables(self.job))


def _irreducible_tables(job: Job) -> Iterator[Array]:
    """First every vertex's next read; then a full search from the few vertices that those leave unsettled."""
    found, chunks = _no_next_reads(2 * len(job.indexed)), job.chunks
    for (first, stop), part in zip(chunks, spread(_first_overlaps, job, chunks), strict=True):
        for column, values in zip(found, part, strict=True):
            column[2 * first : 2 * stop] = values
    unsettled = np.zeros(len(found.vertices), bool)
    in_threads(
        lambda run: mark_unsettled(job.reads, found, job.room, *run, unsettled),
        ranges(len(unsettled), _VERTICES_PER_TASK),
    )
    record(
        vertices_extended=np.count_nonzero(found.vertices >= 0), searched_in_full=np.count_nonzero(unsettled)
    )
    yield from spread(_irreducible_overlaps, (job, found, unsettled), chunks)


def _no_next_reads(vertices: int) -> NextReads:
    return NextReads(np.full(vertices, NO_NEXT, np.int32), np.zeros(vertices, np.uint8))


def _first_overlaps(job: Job, chunk: Chunk) -> NextReads:
    finder, first = cast(HashedPrefixes, job.finder), 2 * chunk[0]
    roller = cast(_Fingerprints, finder.keying).roller
    found, sources = _no_next_reads(2 * chunk[1] - first), vertices_of(job.indexed, chunk)
    starts = np.column_stack([sources, 0 * sources]).astype(np.uint64)
    tried = np.empty((SOURCES_PER_TRY * WINDOWS_PER_TRY, 2), np.uint64)
    while len(starts):
        probes = np.empty_like(starts)
        probes = probes[: probe_first_windows(roller, job.reads, finder.table, starts, tried, probes)]
        for candidates in candidates_of(finder.table, probes):
            note_next_reads(job.reads, candidates, first, found)
        # A source that only the filter let through rolls on from there.
        probes[:, 0] &= np.uint64(VALUE_MASK)
        starts = probes.compress(found.vertices[probes[:, 0].astype(np.intp) - first] == NO_NEXT, axis=0)
    return found


def _irreducible_overlaps(shared: tuple[Job, NextReads, Array], chunk: Chunk) -> Array:
    job, found, unsettled = shared
    first, stop = 2 * chunk[0], 2 * chunk[1]
    vertices = np.arange(first, stop, dtype=np.int32)
    sure = vertices.compress(~unsettled[first:stop] & (vertices < found.vertices[first:stop]))
    plain = np.column_stack([sure, found.vertices[sure], job.reads.lengths[sure >> 1] - found.shifts[sure]])
    candidates = job.finder.candidates(job.reads, vertices[unsettled[first:stop]], Shifts(1, job.room))

    def judge(candidates: Array, rows: Array) -> int:
        return extend_to_irreducible(job.reads, candidates, np.empty(len(candidates), np.int32), rows)

    rows = np.concatenate([plain, gathered(candidates, 3, judge)])
    ordered: Array = rows.take(np.argsort(rows[:, 0], kind="stable"), axis=0)
    return ordered
