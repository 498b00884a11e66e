"""What the ungapped strategies share: each proposes candidates in its own way, and all are verified."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, Protocol, Self

import attrs
import numpy as np

from assemblyframe.cleaning.transitive import without_transitive
from assemblyframe.core.overlaps import Containments, Overlaps, ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import Shifts, Strands
from assemblyframe.runtime.parallel import spread
from assemblyframe.runtime.spill import GrowingArray, parked
from assemblyframe.stages.overlapping.containments import Containers
from assemblyframe.stages.overlapping.repeats import report_cap
from assemblyframe.stages.overlapping.residence import resident_strands, streamed_strands
from assemblyframe.stages.overlapping.verifying import (
    Rule,
    keep_best_containers,
    verify_containments,
    verify_overlaps,
)

_BASES_PER_TASK = 1 << 20
_CANDIDATES_PER_BATCH = 1 << 17
Chunk = tuple[int, int]


class Finder(Protocol):
    """An index of the prefixes of some reads, on both strands."""

    @property
    def capped(self) -> int:
        """The seeds left out as repeats."""

    @property
    def effort(self) -> int:
        """The cost of a base, against an exact search: tasks are cut that much smaller."""

    def candidates(self, reads: Strands, sources: Array, shifts: Shifts) -> Iterator[Array]:
        """Rows `(source, shift, target)` of the targets that may start at some shifts of a source."""


class Job(NamedTuple):
    """All that a thread or a cluster's worker needs to search from a chunk of reads."""

    reads: Strands
    finder: Finder
    rule: Rule
    indexed: Array  # whether each read takes part
    room: int  # the bases that a match needs

    def candidates(self, chunk: Chunk, lowest: int, both_strands: bool = True) -> Iterator[Array]:
        sources = vertices_of(self.indexed, chunk)
        return self.finder.candidates(
            self.reads, sources if both_strands else sources[::2].copy(), Shifts(lowest, self.room)
        )

    @property
    def chunks(self) -> list[Chunk]:
        return chunks_of(self.reads, _BASES_PER_TASK // self.finder.effort)


@attrs.frozen(eq=False)
class Search:
    """An index of the reads that lie within no other."""

    reads: Reads
    containments: Containments
    job: Job

    @classmethod
    def build(
        cls,
        reads: Reads,
        min_overlap: int,
        rule: Rule,
        cap: int,
        make_finder: Callable[[Strands, Array], Finder],
    ) -> Self:
        strands = cls._held(streamed_strands(reads.packed))
        containers, lengths = Containers.of_duplicates(strands), strands.lengths
        indexed = containers.free & (lengths >= min_overlap)
        longest = int(lengths.max(initial=min_overlap))
        shortest, capped = int(lengths.min(initial=longest, where=indexed)), 0
        if rule.mismatches or shortest < longest:
            capped = _find_containers(
                Job(resident_strands(strands), make_finder(strands, indexed), rule, indexed, shortest),
                containers,
            )
            indexed = indexed & containers.free
        containments = Containments(*map(parked, containers.rows(lengths)))
        del containers
        finder = make_finder(strands, indexed)
        record(
            reads_set_aside=len(containments.reads), reads_too_short=np.count_nonzero(lengths < min_overlap)
        )
        report_cap(max(capped, finder.capped), cap)
        return cls(reads, containments, Job(strands, finder, rule, indexed, min_overlap))

    @staticmethod
    def _held(reads: Strands) -> Strands:
        return resident_strands(reads)

    def overlaps(self) -> ReadGraph:
        return self._graph(spread(_all_overlaps, self.job, self.job.chunks))

    def irreducible_overlaps(self) -> ReadGraph:
        return without_transitive(self._graph(spread(_most_irreducible_overlaps, self.job, self.job.chunks)))

    def _graph(self, tables: Iterator[Array]) -> ReadGraph:
        """The graph of rows `(source, target, span)`, then any mismatches."""
        sources, targets, spans, *rest = columns_of(table.T for table in tables)
        overlaps = Overlaps(
            sources, targets, spans, spans, rest[0] if rest else np.zeros(len(spans), np.int32)
        )
        if np.any(sources > targets):
            overlaps = ReadGraph.of(self.reads, np.column_stack(overlaps)).overlaps
        return ReadGraph(self.reads, overlaps, self.containments)


def vertices_of(chosen: Array, chunk: Chunk) -> Array:
    """Both strands of the reads that a mask picks from a chunk."""
    return (np.flatnonzero(np.repeat(chosen[chunk[0] : chunk[1]], 2)) + 2 * chunk[0]).astype(np.int32)


def chunks_of(reads: Strands, bases: int = _BASES_PER_TASK) -> list[Chunk]:
    """Runs of reads of about `bases` each; at least one."""
    starts = reads.starts
    cuts = (
        np.searchsorted(starts, np.arange(starts[0], starts[-1], bases)[1:]).tolist() if len(starts) else []
    )
    return list(pairwise([0, *sorted(set(cuts)), len(starts)]))


def in_batches(items: Array, fill: Callable[[Array, Array], tuple[int, int]]) -> Iterator[Array]:
    """Candidates in bounded memory. `fill(items, rows)` returns how many items it used, and rows it wrote."""
    rows = np.empty((_CANDIDATES_PER_BATCH, 3), np.int32)
    while len(items):
        used, count = fill(items, rows)
        if used:
            yield rows[:count]
            items = items[used:]
        else:
            rows = np.empty((2 * len(rows), 3), np.int32)


def gathered(batches: Iterator[Array], width: int, judge: Callable[[Array, Array], int]) -> Array:
    """The rows that `judge(candidates, rows)` writes, and counts, for each batch."""
    parts = [np.empty((0, width), np.int32)]
    for candidates in batches:
        rows = np.empty((len(candidates), width), np.int32)
        parts.append(rows[: judge(candidates, rows)].copy())
    return np.concatenate(parts)


def columns_of(parts: Iterable[Iterable[Array]]) -> list[Array]:
    """Whole columns, from the columns of each part in turn."""
    columns: list[GrowingArray] = []
    for part in parts:
        columns = columns or [GrowingArray(values.dtype) for values in part]
        for column, values in zip(columns, part, strict=True):
            column.append(values)
    return [column.finish() for column in columns]


def _find_containers(job: Job, containers: Containers) -> int:
    for found in spread(_contained_reads, job, job.chunks):
        keep_best_containers(found, containers.vertices, containers.starts, containers.edits)
    return job.finder.capped


def _contained_reads(job: Job, chunk: Chunk) -> Array:
    batches = job.candidates(chunk, 0, both_strands=job.rule.early < job.rule.mismatches)
    return gathered(
        batches, 4, lambda candidates, rows: verify_containments(job.reads, job.rule, candidates, rows)
    )


def _all_overlaps(job: Job, chunk: Chunk, reducing: bool = False) -> Array:
    def judge(candidates: Array, rows: Array) -> int:
        return verify_overlaps(
            job.reads, job.rule, candidates, reducing, np.full(2 * len(candidates), -1), rows
        )

    return gathered(job.candidates(chunk, 1), 4, judge)


def _most_irreducible_overlaps(job: Job, chunk: Chunk) -> Array:
    return _all_overlaps(job, chunk, reducing=True)
