"""Finds where each read, or each pair, aligns best to the contigs.

Most reads align whole at the place of their first unique seed, beside their mate, and cost one look-up. Most
others are found beside a mate that did. The rest try seeds along their length, and then gaps. A place beside
the mate outweighs a few mismatches, so a read stays with its own copy of a repeat even where the contig
misspells that copy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.hits import (
    EDIT,
    END_BONUS,
    HIT,
    MAX_EDITS,
    Interval,
    Record,
    align_gapped,
    align_ungapped,
    clipped_bases,
    edit_limit,
)
from assemblyframe.mapping.contigs.target import (
    BIN_SHIFT,
    CIRCLE_LEAD,
    Target,
    contig_at,
    first_at_least,
    seed_place,
)
from assemblyframe.mapping.seeds import NOWHERE, SeedIndex, next_seed, prefetch_place, prefetch_seed
from assemblyframe.native.alignment import Aligner, Piece, make_aligner, piece
from assemblyframe.native.bits import mix, prefetch
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD, Packed, count_differences, strand_window, window

MAX_HITS = 24  # for one read; a seed with more places is tried only beside the mate, or for want of another
MANY_COPIES = 255
SHORTEST_SCANNED, LONGEST_SCANNED = 18, 48  # shorter reads match by chance, and longer ones hold a sound seed
_MIN_ALIGNED = 30  # bases; fewer match by chance in a large genome
_MATE_BONUS = 30  # six mismatches
_TIE_MARGIN = 2  # a base of poor quality does not tell two places apart
_SEED_SPACING = 8  # nearer seeds mostly share their errors and their places
_GAPPED_HITS = 6  # only the best ungapped hits are worth the cost of gaps
_ANCHOR_EDITS = 4  # with more, a read may lie on another copy of a repeat, and lead its mate there
_BATCH = 32  # reads whose look-ups wait for memory together
_SEED_ROUNDS = 12  # which reach the end of a read of 150 bases
_FAST, _SENSITIVE, _GAPPED = 0, 1, 2
_VERTEX, _PLACE = 2, 3


class Inserts(NamedTuple):
    """The distances from a forward mate's start to a reverse mate's end that a library allows.

    Mates that face outward have a second range, below 0.
    """

    low: int
    high: int
    outward_low: int
    outward_high: int


class Scratch(NamedTuple):
    """One thread's working memory, for reads of one library."""

    mates: int  # 1 or 2
    inserts: Inserts
    aligner: Aligner
    hits: Array  # HIT [mate, MAX_HITS + 1]; the one after a mate's last is for trials
    counts: Array  # int64 [mate]
    edits: Array  # EDIT
    used: Array  # int64 [1], the edits in use
    # int64 [_BATCH, column]: the seeds to begin with for _FAST and _SENSITIVE, and where the former is
    # unique, its _VERTEX (otherwise NOWHERE) and _PLACE.
    seeds: Array


def make_scratch(reads: Packed, target: Target, longest: int, inserts: Inserts | None) -> Scratch:
    return Scratch(
        1 if inserts is None else 2,
        inserts or Inserts(0, 0, 0, 0),
        make_aligner(reads.words, target.seeds.sequences.words, MAX_EDITS),
        np.zeros((2, MAX_HITS + 1), HIT),
        np.zeros(2, np.int64),
        np.empty(4 * MAX_HITS * (longest + 2 * MAX_EDITS), EDIT),
        np.zeros(1, np.int64),
        np.zeros((_BATCH, 4), np.int64),
    )


@inline
def _is_whole(hit: Record) -> bool:
    """Whether a hit leaves no reason to look further."""
    return bool(hit.length - (hit.tail - hit.head) <= 4 and hit.edits <= 1 + hit.length // 12)


@inline
def _is_nearly_whole(hit: Record) -> bool:
    """Enough beside the mate: a gap near a read's end leaves a clipped tail, wherever the read is put."""
    return bool(
        hit.overhang == 0 and clipped_bases(hit) <= hit.length // 5 and hit.edits <= 1 + hit.length // 12
    )


@inline
def _may_hide_gap(hit: Record) -> bool:
    return not _is_whole(hit) and bool(clipped_bases(hit) > 0 or hit.edits > 2)


@inline
def _is_credible(hit: Record) -> bool:
    aligned = hit.tail - hit.head
    return bool(aligned >= clipped_bases(hit) and hit.score >= min(_MIN_ALIGNED + END_BONUS, hit.length))


@inline
def _bounds(target: Target, vertex: int) -> Interval:
    start = target.seeds.sequences.starts[vertex >> 1]
    return Interval(start, start + target.spans[vertex >> 1])


@inline
def _diagonal(target: Target, read: Piece, seed: int, vertex: int, place: int) -> tuple[int, int]:
    """Where an oriented read starts if its seed lies at `place`, and the seed's offset in it."""
    offset = seed - read.start
    if read.strand:
        offset = read.length - offset - target.seeds.k
    diagonal, period = place - offset, target.periods[vertex >> 1]
    if period:
        first = target.seeds.sequences.starts[vertex >> 1] + CIRCLE_LEAD
        diagonal = first + (diagonal - first) % period
    return diagonal, offset


@inline
def _try_place(
    target: Target, reads: Packed, read: int, work: Scratch, mate: int, seeded: tuple[int, int, int]
) -> bool:
    """Add the hit for a (seed, vertex, place), unless a better one lies on nearly that diagonal."""
    (seed, vertex, place), length, count = seeded, i64(reads.lengths[read]), work.counts[mate]
    oriented = piece(reads.starts[read], length, vertex & 1)
    diagonal, offset = _diagonal(target, oriented, seed, vertex, place)
    slot = count
    for known in range(count):
        other = work.hits[mate, known]
        if other.vertex == vertex and abs(other.diagonal - diagonal) <= edit_limit(length):
            if other.diagonal == diagonal:
                return False
            slot = known
    if slot == MAX_HITS or work.used[0] + length > len(work.edits):
        return False
    hit = work.hits[mate, count]
    hit.vertex, hit.diagonal, hit.seed, hit.first_edit = vertex, diagonal, offset, work.used[0]
    align_ungapped(target.seeds.sequences.words, reads, oriented, _bounds(target, vertex), hit, work.edits)
    if slot == count:
        work.counts[mate] += 1
    elif hit.score > work.hits[mate, slot].score:
        work.hits[mate, slot] = hit
    else:
        return False
    work.used[0] = hit.first_edit + hit.edits
    return _is_whole(hit)


@inline
def _rows_of(target: Target, first_place: int) -> tuple[int, int]:
    """The rows of `target.places` that a repeated seed has."""
    first, stop = (
        target.first_rows[first_place >> BIN_SHIFT],
        target.first_rows[(first_place >> BIN_SHIFT) + 1],
    )
    first = first_at_least(target.first_places, first, stop, first_place)
    return first, first_at_least(target.first_places, first, stop, first_place + 1)


@routine
def _gather(target: Target, reads: Packed, read: int, work: Scratch, row: int, effort: int) -> bool:
    """Try the places of the seeds of the batch's `row`. Says whether the places are too many to know.

    _FAST stops at the first seed that gives a whole hit. _SENSITIVE tries them all, and of a very common
    seed the places near the mate.
    """
    index, end, fast = target.seeds, reads.starts[read] + reads.lengths[read], effort == _FAST
    mate, seed = row & (work.mates - 1), work.seeds[row, effort]
    near = Interval(i64(0), i64(0)) if fast else _around_mate(work, mate)
    common_seed, last_resort, only_common = NOWHERE, False, True
    while seed != NOWHERE:
        vertex, place, repeated = seed_place(index, reads.words, seed)
        first, stop, strand, whole = 0, i64(vertex != NOWHERE), vertex & 1, False
        if repeated:
            first, stop = _rows_of(target, place)
        only_common &= stop == first or stop - first > MAX_HITS
        if stop - first > MAX_HITS:
            common_seed = seed
            if last_resort:
                first += i64(mix(u64(read >> 1)) >> u64(1)) % (stop - first - MAX_HITS)
            else:
                first = first_at_least(target.places, first, stop, 2 * near.start)
                stop = first_at_least(target.places, first, stop, 2 * near.stop)
        for copy in range(first, min(stop, first + MAX_HITS)):
            if repeated:
                place = target.places[copy] >> 1
                vertex = 2 * contig_at(index.sequences.starts, place) + (strand ^ target.places[copy] & 1)
            whole |= _try_place(target, reads, read, work, mate, (seed, vertex, place))
        if last_resort or (whole and fast):
            break
        seed = next_seed(
            reads, seed + (1 if vertex == NOWHERE and work.counts[mate] == 0 else _SEED_SPACING), end, index.k
        )
        if seed == NOWHERE and not fast and work.counts[mate] == 0:
            seed, last_resort = common_seed, True
    return only_common and not fast


@routine
def _try_gaps(target: Target, reads: Packed, read: int, work: Scratch, mate: int) -> None:
    """Align the best hits, and any beside the mate, again with gaps. Keep the credible ones."""
    hits, count, kept = work.hits[mate], work.counts[mate], 0
    for slot in range(count):
        better = 0
        for other in range(count):
            better += hits[other].score > hits[slot].score
        beside_mate = work.counts[1 - mate] > 0 and _are_concordant(
            target.periods, work.inserts, hits[slot], work.hits[1 - mate, 0]
        )
        hits[slot].paired_score = 0 if beside_mate else better
    for slot in range(count):
        hit, trial = hits[slot], hits[count]
        if (
            _may_hide_gap(hit)
            and hit.paired_score < _GAPPED_HITS
            and work.used[0] + 2 * MAX_EDITS <= len(work.edits)
        ):
            hits[count] = hit
            trial.first_edit = work.used[0]
            oriented = piece(reads.starts[read], i64(hit.length), i64(hit.vertex & 1))
            align_gapped(
                work.aligner, reads.quality, oriented, _bounds(target, i64(hit.vertex)), trial, work.edits
            )
            if trial.score > hit.score:
                hits[slot] = trial
                work.used[0] = trial.first_edit + trial.edits
        if _is_credible(hit):
            hits[kept] = hit
            kept += 1
    work.counts[mate] = kept


@inline
def _is_within(insert: int, low: int, high: int, period: int) -> bool:
    return bool(0 <= ((insert - low) % period if period else insert - low) <= high - low)


@inline
def _are_concordant(periods: Array, inserts: Inserts, one: Record, other: Record) -> bool:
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
def _pair_score(periods: Array, inserts: Inserts, one: Record, other: Record) -> int:
    """Beside its mate, a read that hangs over the contig's end loses next to nothing by that."""
    score = i64(one.score + other.score)
    if _are_concordant(periods, inserts, one, other):
        score += _MATE_BONUS + max(0, one.overhang + other.overhang - _TIE_MARGIN - 1)
    return score


@routine
def _choose(periods: Array, inserts: Inserts, hits: Array, counts: Array, read: int) -> None:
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
    concordant = counts[0] > 0 and counts[1] > 0 and _are_concordant(periods, inserts, hits[0, 0], hits[1, 0])
    hits[0, 0].concordant = hits[1, 0].concordant = concordant


@inline
def _around_mate(work: Scratch, mate: int) -> Interval:
    """Where a read may lie, given its mate's best hit; a stretch before all contigs when there is none."""
    if work.counts[1 - mate] == 0:
        return Interval(i64(-2), i64(-1))
    other = work.hits[1 - mate, 0]
    reach = max(work.inserts.high, -work.inserts.outward_low)
    return Interval(other.start - reach, other.stop + reach)


@routine
def _find_first_seeds(index: SeedIndex, reads: Packed, batch: Array, seeds: Array) -> None:
    """Find each read's first unique seed, and its first that the contigs have."""
    for row in range(len(batch)):
        seeds[row, _FAST], seeds[row, _SENSITIVE] = reads.starts[batch[row]] - 1, NOWHERE
        seeds[row, _VERTEX] = NOWHERE
    waiting = (1 << len(batch)) - 1
    for attempt in range(_SEED_ROUNDS):
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            end = reads.starts[batch[row]] + reads.lengths[batch[row]]
            # An error spoils its neighbouring seeds too; a short read has none to spare.
            step = _SEED_SPACING if attempt and end - reads.starts[batch[row]] > 4 * index.k else 1
            seeds[row, _FAST] = next_seed(reads, seeds[row, _FAST] + step, end, index.k)
            if seeds[row, _FAST] == NOWHERE:
                seeds[row, _FAST], waiting = seeds[row, _SENSITIVE], waiting ^ 1 << row
            prefetch_seed(index, reads.words, max(seeds[row, _FAST], 0))
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            prefetch_place(index, reads.words, seeds[row, _FAST])
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            vertex, position, repeated = seed_place(index, reads.words, seeds[row, _FAST])
            last_try = attempt == _SEED_ROUNDS - 1
            if seeds[row, _SENSITIVE] == NOWHERE and (vertex != NOWHERE or last_try):
                seeds[row, _SENSITIVE] = seeds[row, _FAST]
            if vertex != NOWHERE and not repeated:
                waiting ^= 1 << row
                seeds[row, _VERTEX], seeds[row, _PLACE] = vertex, position
                far_end = position + reads.lengths[batch[row]] * (1 - 2 * (vertex & 1))
                prefetch(index.sequences.words, far_end >> 5)
            elif last_try:
                seeds[row, _FAST] = seeds[row, _SENSITIVE]
        if not waiting:
            break


@inline
def _align_at_unique_seed(target: Target, reads: Packed, read: int, work: Scratch, row: int) -> bool:
    """Align the batch's `row` at its first unique seed alone, into its mate's first slot. Will that do?"""
    vertex, hit = work.seeds[row, _VERTEX], work.hits[row & (work.mates - 1), 0]
    if vertex == NOWHERE:
        return False
    oriented, bounds = piece(reads.starts[read], reads.lengths[read], vertex & 1), _bounds(target, vertex)
    hit.diagonal, hit.seed = _diagonal(
        target, oriented, work.seeds[row, _FAST], vertex, work.seeds[row, _PLACE]
    )
    hit.vertex, hit.first_edit, hit.copies, hit.concordant = vertex, work.used[0], 1, work.mates - 1
    align_ungapped(target.seeds.sequences.words, reads, oriented, bounds, hit, work.edits)
    if _may_hide_gap(hit):
        hit.first_edit = work.used[0]
        align_gapped(work.aligner, reads.quality, oriented, bounds, hit, work.edits)
    work.used[0] = hit.first_edit + hit.edits
    return _is_whole(hit) or (work.mates == 2 and _is_nearly_whole(hit))


@routine
def _seed_beside_mate(target: Target, reads: Packed, read: int, work: Scratch, row: int) -> bool:
    """Find a seed with one place near the mate's hit, and note it as if it were unique."""
    index, seed, end = target.seeds, work.seeds[row, _SENSITIVE], reads.starts[read] + reads.lengths[read]
    near, wanted = _around_mate(work, row & 1), work.hits[1 - (row & 1), 0].vertex ^ 1
    bounds = _bounds(target, wanted)
    low, high = max(near.start, bounds.start), min(near.stop, bounds.stop)
    while seed != NOWHERE:
        vertex, place, repeated = seed_place(index, reads.words, seed)
        if repeated:
            first, stop = _rows_of(target, place)
            first = first_at_least(target.places, first, stop, 2 * low)
            found = first_at_least(target.places, first, stop, 2 * high) - first
            if found > 1:
                return False
            place = target.places[first] >> 1 if found else -1
            vertex = wanted & ~1 | (vertex ^ target.places[first - 1 + found]) & 1
        if vertex == wanted and low <= place < high:
            work.seeds[row, _FAST], work.seeds[row, _VERTEX], work.seeds[row, _PLACE] = seed, vertex, place
            return True
        seed = next_seed(reads, seed + _SEED_SPACING, end, index.k)
    return False


@inline
def _align_quickly(target: Target, reads: Packed, first_read: int, work: Scratch, row: int) -> bool:
    """Align each mate at its unique seed. If the two do not agree, align the worse beside the better."""
    aligned, work.used[0] = 0, 0  # a bit for each mate
    for step in range(2 * work.mates - 1):
        mate = step
        if step == 2:
            one, other = work.hits[0, 0], work.hits[1, 0]
            mate = i64(aligned == 1 or (aligned == 3 and one.score >= other.score))
            work.counts[1 - mate] = 1
            if aligned == 0 or work.hits[1 - mate, 0].edits > _ANCHOR_EDITS:
                return False
            if not _seed_beside_mate(target, reads, first_read + mate, work, row + mate):
                return False
        will_do = _align_at_unique_seed(target, reads, first_read + mate, work, row + mate)
        aligned = aligned & ~(1 << mate) | will_do << mate
        if aligned == 3 and _are_concordant(target.periods, work.inserts, work.hits[0, 0], work.hits[1, 0]):
            return True
    return aligned == 1 and work.mates == 1


@routine
def _search(target: Target, reads: Packed, first_read: int, work: Scratch, row: int) -> None:
    """Try ever harder, until the batch's `row` and its mate align whole. Each best hit is in slot 0."""
    work.counts[0] = work.counts[1] = work.used[0] = 0
    too_many = 0
    for effort in range(_GAPPED + 1):
        for mate in range(work.mates):
            if effort == _GAPPED:
                _try_gaps(target, reads, first_read + mate, work, mate)
            else:
                too_many += _gather(target, reads, first_read + mate, work, row + mate, effort)
        _choose(target.periods, work.inserts, work.hits, work.counts, first_read)
        one, other = work.hits[0, 0], work.hits[work.mates - 1, 0]
        if one.copies and (work.mates == 1 or one.concordant) and _is_whole(one) and _is_whole(other):
            break
    for mate in range(work.mates):
        best = work.hits[mate, 0]
        if best.copies and too_many and (too_many == work.mates or not best.concordant):
            best.copies = MANY_COPIES
        best.edits *= best.copies > 0


@kernel
def align_reads(
    target: Target, reads: Packed, chosen: Array, work: Scratch, hits: Array, edits: Array
) -> int:
    """Fill `hits` for the reads `chosen`, mates together. Returns the edits written."""
    filled = 0
    for first in range(0, len(chosen), work.mates):
        row = first % _BATCH
        if row == 0:
            _find_first_seeds(target.seeds, reads, chosen[first : first + _BATCH], work.seeds)
        if not _align_quickly(target, reads, chosen[first], work, row):
            _search(target, reads, chosen[first], work, row)
        for mate in range(work.mates):
            best = work.hits[mate, 0]
            for edit in range(best.edits):
                edits[filled + edit] = work.edits[best.first_edit + edit]
            hits[first + mate] = best
            hits[first + mate].first_edit = filled
            filled += best.edits
    return filled


@kernel
def scan_short_reads(
    target: Target, reads: Packed, chosen: Array, hits: Array, edits: Array, filled: int
) -> int:
    """Try the unplaced reads that are too short for a sound seed at every position. One best place counts."""
    words = target.seeds.sequences.words
    for row in range(len(chosen)):
        hit, start, length = hits[row], reads.starts[chosen[row]], i64(reads.lengths[chosen[row]])
        if hit.copies or not SHORTEST_SCANNED <= length <= LONGEST_SCANNED:
            continue
        fewest, copies = length // SHORTEST_SCANNED, 0
        for vertex in range(2 * len(target.spans)):
            bounds, period = _bounds(target, vertex), target.periods[vertex >> 1]
            for position in range(
                bounds.start, bounds.start + period if period else bounds.stop - length + 1
            ):
                mismatches = 0
                for at in range(0, length, BASES_PER_WORD):
                    bases = strand_window(reads.words, start, length, vertex & 1, at)
                    mismatches += count_differences(bases, window(words, position + at), length - at)
                if mismatches <= fewest:
                    copies = copies + 1 if mismatches == fewest else 1
                    fewest, hit.vertex, hit.diagonal = mismatches, vertex, position
        if copies == 1:
            hit.first_edit, hit.copies, hit.concordant = filled, 1, 0
            oriented = piece(start, length, hit.vertex & 1)
            align_ungapped(words, reads, oriented, _bounds(target, i64(hit.vertex)), hit, edits)
            filled = hit.first_edit + hit.edits
    return filled
