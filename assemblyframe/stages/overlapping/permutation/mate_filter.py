"""Judges overlaps by their reads' mates, and keeps each read end's best ones."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.core.overlaps import MISMATCH_PENALTY
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    LOW_BITS,
    count_differences,
    first_bases,
    strand_window,
    window,
)
from assemblyframe.native.strands import (
    Strands,
    count_mismatches,
    fetched_candidate,
    length_of,
    mismatch_marks,
    start_of,
)

# The columns of a source's best overlaps, best first. An empty row has a span of 0.
TARGET, SPAN, MISMATCHES = range(3)


class MateFilter(NamedTuple):
    quality: Array  # the reads' packed classes
    paired_reads: int  # those below this number have a mate; 0 turns the filter off
    judge_all: bool  # or only overlaps with a mismatch between two good bases
    min_overlap: int
    mismatches: int


@inline
def _good_bases(reads: Strands, mates: MateFilter, vertex: int, offset: int) -> Word:
    classes = strand_window(
        mates.quality, start_of(reads, vertex), length_of(reads, vertex), vertex & 1, offset
    )
    classes = ~classes if vertex & 1 else classes
    return classes & (classes >> u64(1)) & u64(LOW_BITS)


@routine
def _good_bases_differ(reads: Strands, mates: MateFilter, source: int, shift: int, target: int) -> bool:
    span = length_of(reads, source) - shift
    for offset in range(0, span, BASES_PER_WORD):
        marks = mismatch_marks(reads, source, shift, target, offset) & first_bases(span - offset)
        if marks and marks & _good_bases(reads, mates, source, shift + offset) & _good_bases(
            reads, mates, target, offset
        ):
            return True
    return False


@routine
def _starts_within(reads: Strands, mates: MateFilter, source: int, target: int) -> bool:
    """Whether a target overlaps a source at any shift. Both are on strand 0."""
    start, prefix = start_of(reads, source), window(reads.words, start_of(reads, target))
    for shift in range(length_of(reads, source) - mates.min_overlap + 1):
        likely = (
            count_differences(window(reads.words, start + shift), prefix, mates.min_overlap)
            <= mates.mismatches
        )
        if likely and count_mismatches(reads, source, shift, target, mates.mismatches) <= mates.mismatches:
            return True
    return False


@routine
def _passes(reads: Strands, mates: MateFilter, source: int, shift: int, target: int) -> bool:
    """False where the mates should bear an overlap out, and do not. Missing or short mates say nothing."""
    if max(source, target) >> 1 >= mates.paired_reads or source >> 2 == target >> 2:
        return True
    if not mates.judge_all and not _good_bases_differ(reads, mates, source, shift, target):
        return True
    ours, theirs = (source & ~1) ^ 2, (target & ~1) ^ 2
    if min(length_of(reads, ours), length_of(reads, theirs)) < mates.min_overlap:
        return True
    if (source ^ target) & 1:  # reads from opposite strands have their mates on opposite sides
        return False
    return _starts_within(reads, mates, ours, theirs) or _starts_within(reads, mates, theirs, ours)


@kernel
def filter_overlaps(
    reads: Strands, mates: MateFilter, sources: Array, targets: Array, spans: Array, kept: Array
) -> None:
    for row in range(len(kept)):
        source = i64(sources[row])
        kept[row] = _passes(reads, mates, source, length_of(reads, source) - spans[row], i64(targets[row]))


@inline
def _place_among(best: Array, target: int, score: int) -> int:
    """Where an overlap belongs among a source's best; past them where its target is there already."""
    place = len(best)
    for row in range(len(best) - 1, -1, -1):
        if best[row, SPAN] and best[row, TARGET] == target:
            return len(best)
        if best[row, SPAN] == 0 or score > best[row, SPAN] - MISMATCH_PENALTY * best[row, MISMATCHES]:
            place = row
    return place


@kernel
def keep_best(reads: Strands, mates: MateFilter, candidates: Array, first_vertex: int, table: Array) -> None:
    """Verify rows `(source, shift, target)`, and rank those that pass in `table[source - first_vertex]`."""
    for row in range(len(candidates)):
        source, shift, target = fetched_candidate(reads, candidates, row)
        best, span = table[source - first_vertex], length_of(reads, source) - shift
        if span >= length_of(reads, target) or _place_among(best, target, span) == len(best):
            continue
        mismatches = count_mismatches(reads, source, shift, target, mates.mismatches)
        place = _place_among(best, target, span - MISMATCH_PENALTY * mismatches)
        if mismatches > mates.mismatches or place == len(best):
            continue
        if (mismatches or mates.judge_all) and not _passes(reads, mates, source, shift, target):
            continue
        for lower in range(len(best) - 1, place, -1):
            for column in range(3):
                best[lower, column] = best[lower - 1, column]
        best[place, TARGET], best[place, SPAN], best[place, MISMATCHES] = target, span, mismatches
