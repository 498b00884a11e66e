"""Judges hits by where the mate lies."""

from __future__ import annotations

from assemblyframe.mapping.contigs.hits import (
    Interval,
    Record,
    is_clean,
)
from assemblyframe.mapping.contigs.scratch import (
    MAX_HITS,
    Inserts,
    Scratch,
)
from assemblyframe.mapping.contigs.target import (
    Target,
    bounds_of,
)
from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, i64, inline, routine, u64

_MATE_BONUS = 30  # six mismatches
_TIE_MARGIN = 2  # a base of poor quality does not tell two places apart


@inline
def _is_within(insert: int, low: int, high: int, period: int) -> bool:
    return bool(0 <= ((insert - low) % period if period else insert - low) <= high - low)


@inline
def are_concordant(periods: Array, inserts: Inserts, one: Record, other: Record) -> bool:
    if one.vertex ^ other.vertex != 1:
        return False
    insert = other.diagonal + other.length - one.diagonal
    if one.vertex & 1:
        insert = one.diagonal + one.length - other.diagonal
    period = periods[one.vertex >> 1]
    return _is_within(insert, inserts.low, inserts.high, period) or _is_within(
        insert, inserts.outward_low, inserts.outward_high, period
    )


@inline
def _to_contig_end(target: Target, hit: Record) -> int:
    """The bases from a read's start to the end that it faces."""
    bounds = bounds_of(target, hit.vertex)
    return i64(hit.stop - bounds.start if hit.vertex & 1 else bounds.stop - hit.start)


@inline
def spans_two_contigs(target: Target, inserts: Inserts, one: Record, other: Record) -> bool:
    """Whether clean mates lie so near the ends of two contigs that a break explains their distance."""
    apart = one.vertex >> 1 != other.vertex >> 1 and is_clean(one) and is_clean(other)
    return bool(apart and _to_contig_end(target, one) + _to_contig_end(target, other) <= inserts.high)


@inline
def _pair_score(periods: Array, inserts: Inserts, one: Record, other: Record) -> int:
    """Beside its mate, a read that hangs over the contig's end loses next to nothing by that."""
    score = i64(one.score + other.score)
    if are_concordant(periods, inserts, one, other):
        score += _MATE_BONUS + max(0, one.overhang + other.overhang - _TIE_MARGIN - 1)
    return score


@routine
def choose_hits(periods: Array, inserts: Inserts, hits: Array, counts: Array, read: int) -> None:
    """Move each mate's best hit to its first slot. Among equals the choice is even, and fixed by `read`."""
    for mate in range(2):
        for slot in range(counts[mate]):
            hit = hits[mate, slot]
            hit.paired_score = hit.score
            for other in range(counts[1 - mate]):
                score = _pair_score(periods, inserts, hit, hits[1 - mate, other])
                hit.paired_score = max(hit.paired_score, score)
    for mate in range(2):
        best, best_rank, best_score, copies = 0, -1, 0, 0
        for slot in range(counts[mate]):
            hit = hits[mate, slot]
            best_score, score = max(best_score, hit.paired_score), i64(hit.paired_score)
            if mate == 1 and counts[0]:
                score = _pair_score(periods, inserts, hit, hits[0, 0])
            rank = score << 16 | i64(mix(u64(read * MAX_HITS + slot)) >> u64(48))
            if rank > best_rank:
                best, best_rank = slot, rank
        for slot in range(counts[mate]):
            copies += hits[mate, slot].paired_score >= best_score - _TIE_MARGIN
        if best:
            hits[mate, MAX_HITS] = hits[mate, 0]
            hits[mate, 0] = hits[mate, best]
            hits[mate, best] = hits[mate, MAX_HITS]
        hits[mate, 0].copies = copies
    concordant = counts[0] > 0 and counts[1] > 0 and are_concordant(periods, inserts, hits[0, 0], hits[1, 0])
    hits[0, 0].concordant = hits[1, 0].concordant = concordant


@inline
def around_mate(work: Scratch, mate: int) -> Interval:
    """Where a read may lie, given its mate's best hit; a stretch before all contigs when there is none."""
    if work.counts[1 - mate] == 0:
        return Interval(i64(-2), i64(-1))
    other = work.hits[1 - mate, 0]
    reach = max(work.inserts.high, -work.inserts.outward_low)
    return Interval(other.start - reach, other.stop + reach)
