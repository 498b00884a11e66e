"""Finds where each read, or each pair, fits the contigs best.

Most reads fit whole at the place of their first unique seed, beside their mate, and cost one look-up. The
others try seeds along their length, and then gaps. A place beside the mate outweighs a few mismatches, so a
read stays with its own copy of a repeat even where the contig misspells that copy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.fits import (
    EDIT,
    END_BONUS,
    FIT,
    MAX_EDITS,
    Record,
    Room,
    clipped_bases,
    edit_limit,
    lay_gapped,
    lay_straight,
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
from assemblyframe.native.alignment import Aligner, make_aligner, piece
from assemblyframe.native.bits import mix, prefetch
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import Packed

MAX_FITS = 24  # for one read; a seed with more places is tried only beside the mate, or for want of another
MANY_COPIES = 255
_MIN_ALIGNED = 30
_MATE_BONUS = 30
_TIE_MARGIN = 2  # a base of poor quality does not tell two places apart
_SEED_SPACING = 8
_GAPPED_FITS = 6
_BATCH = 32  # reads whose look-ups wait for memory together
_SEED_ROUNDS = 12
_HASTY, _THOROUGH, _GAPPED = 0, 1, 2


class Inserts(NamedTuple):
    """The distances from a forward mate's start to a reverse mate's end that a library allows."""

    low: int
    high: int


class Scratch(NamedTuple):
    """One thread's working memory."""

    aligner: Aligner
    fits: Array  # FIT [mate, MAX_FITS + 1]; the one after a mate's last is for trials
    counts: Array  # int64 [mate]
    edits: Array  # EDIT
    used: Array  # int64 [1], the edits in use
    seeds: Array  # int64 [_BATCH, _HASTY | _THOROUGH], the seed to begin with


def make_scratch(reads: Packed, target: Target, longest: int) -> Scratch:
    return Scratch(
        make_aligner(reads.words, target.seeds.sequences.words, MAX_EDITS),
        np.zeros((2, MAX_FITS + 1), FIT),
        np.zeros(2, np.int64),
        np.empty(4 * MAX_FITS * (longest + 2 * MAX_EDITS), EDIT),
        np.zeros(1, np.int64),
        np.zeros((_BATCH, 2), np.int64),
    )


@inline
def _is_whole(fit: Record) -> bool:
    """Whether a fit leaves no reason to look further."""
    return bool(fit.length - (fit.tail - fit.head) <= 4 and fit.edits <= 1 + fit.length // 12)


@inline
def _is_credible(fit: Record) -> bool:
    aligned = fit.tail - fit.head
    return bool(aligned >= clipped_bases(fit) and fit.score >= min(_MIN_ALIGNED + END_BONUS, fit.length))


@inline
def _room(target: Target, vertex: int) -> Room:
    start = target.seeds.sequences.starts[vertex >> 1]
    return Room(start, start + target.rooms[vertex >> 1])


@inline
def _try_place(
    target: Target, reads: Packed, read: int, work: Scratch, mate: int, seed: int, vertex: int, place: int
) -> bool:
    """Add the fit that puts the read's seed at `place`, unless a better one lies on nearly that diagonal."""
    length, room, count = i64(reads.lengths[read]), _room(target, vertex), work.counts[mate]
    offset = seed - reads.starts[read]
    if vertex & 1:
        offset = length - offset - target.seeds.k
    diagonal, period = place - offset, target.periods[vertex >> 1]
    if period:
        diagonal = room.start + CIRCLE_LEAD + (diagonal - room.start - CIRCLE_LEAD) % period
    slot = count
    for known in range(count):
        other = work.fits[mate, known]
        if other.vertex == vertex and abs(other.diagonal - diagonal) <= edit_limit(length):
            if other.diagonal == diagonal:
                return False
            slot = known
    if slot == MAX_FITS or work.used[0] + length > len(work.edits):
        return False
    fit = work.fits[mate, count]
    fit.vertex, fit.diagonal, fit.seed, fit.first_edit = vertex, diagonal, offset, work.used[0]
    turned = piece(reads.starts[read], length, vertex & 1)
    lay_straight(work.aligner, reads.quality, turned, room, fit, work.edits)
    if slot == count:
        work.counts[mate] += 1
    elif fit.score > work.fits[mate, slot].score:
        work.fits[mate, slot] = fit
    else:
        return False
    work.used[0] = fit.first_edit + fit.edits
    return _is_whole(fit)


@routine
def _gather(
    target: Target, reads: Packed, read: int, work: Scratch, mate: int, seed: int, near: Room
) -> bool:
    """Try the places of the read's seeds, from `seed` on. Says whether the places are too many to know.

    With an empty `near`, stop at the first seed that gives a whole fit. Otherwise try them all, and of a
    very common seed the places within `near`.
    """
    index, end, hasty = target.seeds, reads.starts[read] + reads.lengths[read], near.start == near.stop
    common_seed, last_resort, only_common = NOWHERE, False, True
    while seed != NOWHERE:
        vertex, place, repeated = seed_place(index, reads.words, seed)
        first, stop, strand, whole = 0, i64(vertex != NOWHERE), vertex & 1, False
        if repeated:
            first, stop = target.first_rows[place >> BIN_SHIFT], target.first_rows[(place >> BIN_SHIFT) + 1]
            first = first_at_least(target.first_places, first, stop, place)
            stop = first_at_least(target.first_places, first, stop, place + 1)
        only_common &= stop == first or stop - first > MAX_FITS
        if stop - first > MAX_FITS:
            common_seed = seed
            if last_resort:
                first += i64(mix(u64(read >> 1)) >> u64(1)) % (stop - first - MAX_FITS)
            else:
                first = first_at_least(target.places, first, stop, 2 * near.start)
                stop = first_at_least(target.places, first, stop, 2 * near.stop)
        for row in range(first, min(stop, first + MAX_FITS)):
            if repeated:
                place = target.places[row] >> 1
                vertex = 2 * contig_at(index.sequences.starts, place) + (strand ^ target.places[row] & 1)
            whole |= _try_place(target, reads, read, work, mate, seed, vertex, place)
        if last_resort or (whole and hasty):
            break
        seed = next_seed(
            reads, seed + (1 if vertex == NOWHERE and work.counts[mate] == 0 else _SEED_SPACING), end, index.k
        )
        if seed == NOWHERE and not hasty and work.counts[mate] == 0:
            seed, last_resort = common_seed, True
    return only_common and not hasty


@routine
def _try_gaps(target: Target, reads: Packed, read: int, work: Scratch, mate: int) -> None:
    """Align the most promising fits again with gaps, and drop those that are still no credible place."""
    fits, count, kept = work.fits[mate], work.counts[mate], 0
    for slot in range(count):
        better = 0
        for other in range(count):
            better += fits[other].score > fits[slot].score
        fits[slot].paired_score = better
    for slot in range(count):
        fit, trial = fits[slot], fits[count]
        doubtful = not _is_whole(fit) and (clipped_bases(fit) > 0 or fit.edits > 2)
        if doubtful and fit.paired_score < _GAPPED_FITS and work.used[0] + 2 * MAX_EDITS <= len(work.edits):
            fits[count] = fit
            trial.first_edit = work.used[0]
            turned = piece(reads.starts[read], i64(fit.length), i64(fit.vertex & 1))
            lay_gapped(work.aligner, reads.quality, turned, _room(target, i64(fit.vertex)), trial, work.edits)
            if trial.score > fit.score:
                fits[slot] = trial
                work.used[0] = trial.first_edit + trial.edits
        if _is_credible(fit):
            fits[kept] = fit
            kept += 1
    work.counts[mate] = kept


@inline
def _are_concordant(periods: Array, inserts: Inserts, one: Record, other: Record) -> bool:
    if one.vertex ^ other.vertex != 1:
        return False
    insert = other.diagonal + other.length - one.diagonal
    if one.vertex & 1:
        insert = one.diagonal + one.length - other.diagonal
    period = periods[one.vertex >> 1]
    return bool(
        0
        <= ((insert - inserts.low) % period if period else insert - inserts.low)
        <= inserts.high - inserts.low
    )


@inline
def _pair_score(periods: Array, inserts: Inserts, one: Record, other: Record) -> int:
    """Beside its mate, a read that hangs over the contig's end loses next to nothing by that."""
    score = i64(one.score + other.score)
    if _are_concordant(periods, inserts, one, other):
        score += _MATE_BONUS + max(0, one.overhang + other.overhang - _TIE_MARGIN - 1)
    return score


@routine
def _choose(periods: Array, inserts: Inserts, fits: Array, counts: Array, read: int) -> None:
    """Move each mate's best fit to its first slot. Among equals the choice is even, and fixed by `read`."""
    for mate in range(2):
        for slot in range(counts[mate]):
            fit = fits[mate, slot]
            fit.paired_score = fit.score
            for other in range(counts[1 - mate]):
                score = _pair_score(periods, inserts, fit, fits[1 - mate, other])
                fit.paired_score = max(fit.paired_score, score)
    for mate in range(2):
        best, best_rank, best_score, copies = 0, -1, 0, 0
        for slot in range(counts[mate]):
            fit = fits[mate, slot]
            best_score, score = max(best_score, fit.paired_score), i64(fit.paired_score)
            if mate == 1 and counts[0]:
                score = _pair_score(periods, inserts, fit, fits[0, 0])
            rank = score << 16 | i64(mix(u64(read * MAX_FITS + slot)) >> u64(48))
            if rank > best_rank:
                best, best_rank = slot, rank
        for slot in range(counts[mate]):
            copies += fits[mate, slot].paired_score >= best_score - _TIE_MARGIN
        if best:
            fits[mate, MAX_FITS] = fits[mate, 0]
            fits[mate, 0] = fits[mate, best]
            fits[mate, best] = fits[mate, MAX_FITS]
        fits[mate, 0].copies = copies
    concordant = counts[0] > 0 and counts[1] > 0 and _are_concordant(periods, inserts, fits[0, 0], fits[1, 0])
    fits[0, 0].concordant = fits[1, 0].concordant = concordant


@inline
def _around_mate(work: Scratch, inserts: Inserts, mate: int) -> Room:
    """Where a read may lie, given its mate's best fit; a stretch before all contigs when there is none."""
    if work.counts[1 - mate] == 0:
        return Room(i64(-2), i64(-1))
    other = work.fits[1 - mate, 0]
    reach = max(abs(inserts.low), abs(inserts.high))
    return Room(other.start - reach, other.stop + reach)


@routine
def _find_first_seeds(index: SeedIndex, reads: Packed, batch: Array, seeds: Array) -> None:
    """Find each read's first seed that stands once, and its first that stands at all."""
    for row in range(len(batch)):
        seeds[row, _HASTY], seeds[row, _THOROUGH] = reads.starts[batch[row]] - 1, NOWHERE
    waiting = (1 << len(batch)) - 1
    for attempt in range(_SEED_ROUNDS):
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            end = reads.starts[batch[row]] + reads.lengths[batch[row]]
            # An error spoils its neighbouring seeds too; a short read has none to spare.
            step = _SEED_SPACING if attempt and end - reads.starts[batch[row]] > 4 * index.k else 1
            seeds[row, _HASTY] = next_seed(reads, seeds[row, _HASTY] + step, end, index.k)
            if seeds[row, _HASTY] == NOWHERE:
                seeds[row, _HASTY], waiting = seeds[row, _THOROUGH], waiting ^ 1 << row
            prefetch_seed(index, reads.words, max(seeds[row, _HASTY], 0))
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            prefetch_place(index, reads.words, seeds[row, _HASTY])
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            vertex, position, repeated = seed_place(index, reads.words, seeds[row, _HASTY])
            last_try = attempt == _SEED_ROUNDS - 1
            if seeds[row, _THOROUGH] == NOWHERE and (vertex != NOWHERE or last_try):
                seeds[row, _THOROUGH] = seeds[row, _HASTY]
            if vertex != NOWHERE and not repeated:
                waiting ^= 1 << row
                far_end = position + reads.lengths[batch[row]] * (1 - 2 * (vertex & 1))
                prefetch(index.sequences.words, far_end >> 5)
            elif last_try:
                seeds[row, _HASTY] = seeds[row, _THOROUGH]
        if not waiting:
            break


@kernel
def place(
    target: Target,
    reads: Packed,
    chosen: Array,
    mates: int,
    inserts: Inserts,
    work: Scratch,
    fits: Array,
    edits: Array,
) -> int:
    """Fill `fits` for the reads `chosen`, in groups of `mates` (1 or 2). Returns the edits written."""
    filled = 0
    for row in range(0, len(chosen), mates):
        if row % _BATCH == 0:
            _find_first_seeds(target.seeds, reads, chosen[row : row + _BATCH], work.seeds)
        work.counts[0] = work.counts[1] = work.used[0] = 0
        too_many = 0
        for effort in range(_GAPPED + 1):
            for mate in range(mates):
                read = chosen[row + mate]
                if effort == _GAPPED:
                    _try_gaps(target, reads, read, work, mate)
                else:
                    near = Room(i64(0), i64(0)) if effort == _HASTY else _around_mate(work, inserts, mate)
                    seed = work.seeds[row % _BATCH + mate, effort]
                    too_many += _gather(target, reads, read, work, mate, seed, near)
            _choose(target.periods, inserts, work.fits, work.counts, chosen[row])
            one, other = work.fits[0, 0], work.fits[mates - 1, 0]
            if one.copies and (mates == 1 or one.concordant) and _is_whole(one) and _is_whole(other):
                break
        for mate in range(mates):
            best = work.fits[mate, 0]
            if best.copies and too_many and (too_many == mates or not best.concordant):
                best.copies = MANY_COPIES
            best.edits *= best.copies > 0
            for edit in range(best.edits):
                edits[filled + edit] = work.edits[best.first_edit + edit]
            fits[row + mate] = best
            fits[row + mate].first_edit = filled
            filled += best.edits
    return filled
