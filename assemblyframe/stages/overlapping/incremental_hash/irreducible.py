"""The passes that find an exact string graph. Each takes the index or the bases in no order, never both."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import numpy as np

from assemblyframe.core.resident import resident
from assemblyframe.core.steps import record
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import Shifts, Strands
from assemblyframe.runtime.parallel import in_threads, ranges, spread
from assemblyframe.runtime.spill import GrowingArray, is_spilled, parked
from assemblyframe.stages.overlapping.hashed_prefixes import HashedPrefixes, candidates_of
from assemblyframe.stages.overlapping.incremental_hash.fingerprints import (
    SOURCES_PER_TRY,
    WINDOWS_PER_TRY,
    Roller,
    extend_to_irreducible,
    probe_first_windows,
)
from assemblyframe.stages.overlapping.incremental_hash.next_reads import (
    AMBIGUOUS,
    NO_NEXT,
    NextReads,
    false_next_reads,
    mark_unsettled,
    note_next_reads,
)
from assemblyframe.stages.overlapping.residence import resident_strands, with_resident_lengths
from assemblyframe.stages.overlapping.search import Chunk, Job, columns_of, gathered, vertices_of

_VERTICES_PER_TASK = 1 << 20
_MOST_STORED_CANDIDATES = 1 << 19  # of a chunk; more would fill the disk, so the index then stays in memory
Rows = tuple[int, int] | None  # a chunk's stored candidates; None if they are to be found when needed


def prefixes_of(job: Job) -> HashedPrefixes:
    return cast(HashedPrefixes, job.finder)


def with_index(job: Job) -> Job:
    return job._replace(reads=with_resident_lengths(job.reads), finder=prefixes_of(job).resident())


def with_bases(job: Job) -> Job:
    return job._replace(reads=resident_strands(job.reads))


def irreducible_tables(job: Job, roller: Roller) -> Iterator[Array]:
    """First every vertex's next read; then a full search from the few vertices that those leave unsettled."""
    chunks = job.chunks
    found = NextReads(*columns_of(spread(_first_overlaps, (with_index(job), roller), chunks)))
    false = np.concatenate(list(spread(_false_overlaps, (resident_strands(job.reads), found), chunks)))
    unsettled = parked(_unsettled(job, found, false))
    stored, rows = _stored_candidates(job, unsettled, chunks)
    job = with_bases(with_index(job) if None in rows else job)
    yield from spread(
        _irreducible_overlaps, (job, found, unsettled, stored), list(zip(chunks, rows, strict=True))
    )


def _no_next_reads(vertices: int) -> NextReads:
    return NextReads(np.full(vertices, NO_NEXT, np.int32), np.zeros(vertices, np.uint8))


def _first_overlaps(shared: tuple[Job, Roller], chunk: Chunk) -> NextReads:
    job, roller = shared
    finder, first = prefixes_of(job), 2 * chunk[0]
    found, sources = _no_next_reads(2 * chunk[1] - first), vertices_of(job.indexed, chunk)
    starts = np.column_stack([sources, 0 * sources]).astype(np.uint64)
    tried = np.empty((SOURCES_PER_TRY * WINDOWS_PER_TRY, 2), np.uint64)
    while len(starts):
        probes = np.empty_like(starts)
        probes = probes[: probe_first_windows(roller, job.reads, finder.table, starts, tried, probes)]
        for candidates in candidates_of(finder.table, probes):
            note_next_reads(job.reads, candidates, first, found)
        # A source that only the filter let through rolls on from there.
        probes[:, 0] &= finder.table.vertex_mask
        starts = probes.compress(found.vertices[probes[:, 0].astype(np.intp) - first] == NO_NEXT, axis=0)
    return found


def _rising(found: NextReads, chunk: Chunk, chosen: Array | bool = True) -> Array:
    """Candidate rows of the vertices whose next read is a later one: of two twins, the one that is stored."""
    first, stop = 2 * chunk[0], 2 * chunk[1]
    vertices = np.arange(first, stop, dtype=np.int32)
    rising = vertices.compress((vertices < found.vertices[first:stop]) & chosen)
    return np.column_stack([rising, found.shifts.take(rising), found.vertices.take(rising)])


def _false_overlaps(shared: tuple[Strands, NextReads], chunk: Chunk) -> Array:
    reads, found = shared
    candidates = _rising(found, chunk)
    sources = np.empty(len(candidates), np.int32)
    return sources[: false_next_reads(reads, candidates, sources)].copy()


def _unsettled(job: Job, found: NextReads, false: Array) -> Array:
    reads, found = with_resident_lengths(job.reads), NextReads(*map(resident, found))
    found.vertices[false] = AMBIGUOUS
    unsettled = np.zeros(len(found.vertices), bool)

    def mark(run: Chunk) -> int:
        mark_unsettled(reads, found, job.room, *run, unsettled)
        return int(np.count_nonzero(found.vertices[slice(*run)] >= 0))

    extended = sum(in_threads(mark, ranges(len(unsettled), _VERTICES_PER_TASK)))
    record(vertices_extended=extended, searched_in_full=np.count_nonzero(unsettled))
    return unsettled


def _candidates(job: Job, unsettled: Array, chunk: Chunk) -> Iterator[Array]:
    sources = np.flatnonzero(unsettled[2 * chunk[0] : 2 * chunk[1]]) + 2 * chunk[0]
    return job.finder.candidates(job.reads, sources.astype(np.int32), Shifts(1, job.room))


def _stored_candidates(job: Job, unsettled: Array, chunks: list[Chunk]) -> tuple[Array, list[Rows]]:
    if not is_spilled(prefixes_of(job).table.entries):
        return np.empty((0, 3), np.int32), [None] * len(chunks)
    stored, rows, count = GrowingArray(np.int32), list[Rows](), 0
    for part in spread(_few_candidates, (with_index(job), unsettled), chunks):
        rows.append(None if part is None else (count, count + len(part)))
        if part is not None:
            stored.append(part.ravel())
            count += len(part)
    return stored.finish().reshape(-1, 3), rows


def _few_candidates(shared: tuple[Job, Array], chunk: Chunk) -> Array | None:
    parts = [np.empty((0, 3), np.int32)]
    for batch in _candidates(*shared, chunk):
        parts.append(batch.copy())
        if sum(map(len, parts)) > _MOST_STORED_CANDIDATES:
            return None
    return np.concatenate(parts)


def _irreducible_overlaps(shared: tuple[Job, NextReads, Array, Array], item: tuple[Chunk, Rows]) -> Array:
    (job, found, unsettled, stored), (chunk, own) = shared, item
    sure, shifts, targets = _rising(found, chunk, ~unsettled[2 * chunk[0] : 2 * chunk[1]]).T
    plain = np.column_stack([sure, targets, job.reads.lengths[sure >> 1] - shifts])
    candidates = _candidates(job, unsettled, chunk) if own is None else iter([stored[slice(*own)]])

    def judge(candidates: Array, rows: Array) -> int:
        return extend_to_irreducible(job.reads, candidates, np.empty(len(candidates), np.int32), rows)

    rows = np.concatenate([plain, gathered(candidates, 3, judge)])
    ordered: Array = rows.take(np.argsort(rows[:, 0], kind="stable"), axis=0)
    return ordered
