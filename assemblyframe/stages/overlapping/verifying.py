"""Judges candidates `(source, shift, target)` by their mismatches, base by base where a seed rule asks it."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD, count_differences, first_bases, first_marked
from assemblyframe.native.pair_table import slot_of_pair
from assemblyframe.native.strands import (
    NO_CONTAINER,
    SHIFT,
    SOURCE,
    TARGET,
    Strands,
    bases_from,
    count_mismatches,
    fetched_candidate,
    length_of,
    mismatch_marks,
    no_calls_from,
)

NO_CALL_BIT = 16
ANY_MISMATCH = (1 << (NO_CALL_BIT + 1)) - 1
REJECTED = -1
_WITNESSES = 12  # of a source's longest overlaps, tried as the middle of a transitive one


class Rule(NamedTuple):
    """What counts as a match: `mismatches` at most, and each of a kind that its place allows."""

    mismatches: int
    # int32, repeated along a match: bit `4 * a + b` lets base a face base b, and NO_CALL_BIT lets a no-call
    # face any. Empty where any mismatch will do.
    allowed: Array
    # The search finds a match from its source only with `early` mismatches at most in its first `lead` bases.
    lead: int
    early: int


@routine
def _fits_seed(reads: Strands, allowed: Array, source: int, shift: int, target: int) -> bool:
    """Whether every mismatch is allowed, with the match read along one strand or along the other."""
    span = min(length_of(reads, source) - shift, length_of(reads, target))
    forward = backward = 1
    for offset in range(0, span, BASES_PER_WORD):
        marks = mismatch_marks(reads, source, shift, target, offset) & first_bases(span - offset)
        while marks:
            place = offset + first_marked(marks)
            marks ^= u64(1) << u64(62 - 2 * (place - offset))
            ours, theirs = bases_from(reads, source, shift + place), bases_from(reads, target, place)
            kind = 4 * i64(ours >> u64(62)) + i64(theirs >> u64(62))
            twin_kind = kind ^ 15
            if len(reads.quality):
                uncalled = no_calls_from(reads, source, shift + place) | no_calls_from(reads, target, place)
                if uncalled >> u64(62):
                    kind = twin_kind = NO_CALL_BIT
            forward &= allowed[place % len(allowed)] >> kind
            backward &= allowed[(span - 1 - place) % len(allowed)] >> twin_kind
    return bool(forward | backward)


@inline
def _judge(reads: Strands, rule: Rule, source: int, shift: int, target: int) -> int:
    """The mismatches of a match, or REJECTED."""
    count = count_mismatches(reads, source, shift, target, rule.mismatches)
    if count > rule.mismatches:
        return REJECTED
    if count and len(rule.allowed) and not _fits_seed(reads, rule.allowed, source, shift, target):
        return REJECTED
    return count


@kernel
def verify_containments(reads: Strands, rule: Rule, candidates: Array, found: Array) -> int:
    """Write each target that lies within its source as `(read, container, start, mismatches)`."""
    count = 0
    for row in range(len(candidates)):
        source, shift, target = fetched_candidate(reads, candidates, row)
        spare = length_of(reads, source) - length_of(reads, target)
        if shift > spare or (spare == 0 and target >> 1 <= source >> 1):
            continue
        mismatches = _judge(reads, rule, source, shift, target)
        if mismatches != REJECTED:
            found[count, 0], found[count, 1] = target >> 1, source ^ (target & 1)
            found[count, 2], found[count, 3] = spare - shift if target & 1 else shift, mismatches
            count += 1
    return count


@kernel
def keep_best_containers(found: Array, containers: Array, starts: Array, edits: Array) -> None:
    for row in range(len(found)):
        read = found[row, 0]
        if containers[read] == NO_CONTAINER or found[row, 3] < edits[read]:
            containers[read], starts[read], edits[read] = found[row, 1], found[row, 2], found[row, 3]


@routine
def _twin_finds_it(reads: Strands, rule: Rule, source: int, target: int, span: int) -> bool:
    shift, count = length_of(reads, target) - span, 0
    for offset in range(0, rule.lead, BASES_PER_WORD):
        ours, theirs = bases_from(reads, target ^ 1, shift + offset), bases_from(reads, source ^ 1, offset)
        count += count_differences(ours, theirs, rule.lead - offset)
    return count <= rule.early


@routine
def _has_witness(
    reads: Strands, rule: Rule, candidates: Array, rows: tuple[int, int], shift: int, target: int
) -> bool:
    """Whether one of the overlaps accepted so far leads on to the target."""
    for row in range(rows[0], min(rows[1], rows[0] + _WITNESSES)):
        nearer, step = i64(candidates[row, TARGET]), shift - candidates[row, SHIFT]
        proper = step > 0 and step < length_of(reads, nearer) < step + length_of(reads, target)
        if proper and nearer >> 1 != target >> 1 and _judge(reads, rule, nearer, step, target) != REJECTED:
            return True
    return False


@kernel
def verify_overlaps(
    reads: Strands, rule: Rule, candidates: Array, reducing: bool, seen: Array, found: Array
) -> int:
    """Write the longest overlap of each pair as `(source, target, span, mismatches)`.

    An overlap is written from its lower read, unless the search cannot find it from there. With `reducing`,
    most transitive ones are left out. `seen` has two slots a candidate, all -1. Overwrites the candidates.
    """
    count = first = stop = accepted = 0
    for row in range(len(candidates)):
        source, shift, target = fetched_candidate(reads, candidates, row)
        if row == stop:
            first = accepted = row
            while stop < len(candidates) and candidates[stop, SOURCE] == source:
                stop += 1
        span, pair = length_of(reads, source) - shift, source << 32 | target
        slot = slot_of_pair(seen, 2 * (stop - first), pair)
        if span >= length_of(reads, target) or source >> 1 == target >> 1 or seen[slot] == pair:
            continue
        mismatches = _judge(reads, rule, source, shift, target)
        if mismatches == REJECTED:
            continue
        seen[slot] = pair
        ours = source < target or (
            mismatches > rule.early and not _twin_finds_it(reads, rule, source, target, span)
        )
        if ours and not (
            reducing and _has_witness(reads, rule, candidates, (i64(first), i64(accepted)), shift, target)
        ):
            found[count, 0], found[count, 1], found[count, 2], found[count, 3] = (
                source,
                target,
                span,
                mismatches,
            )
            count += 1
        candidates[accepted, SHIFT], candidates[accepted, TARGET] = shift, target
        accepted += 1
    return count
