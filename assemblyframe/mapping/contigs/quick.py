"""Aligns the reads that need no search: at their first unique seed, or beside a mate that has one."""

from __future__ import annotations

from assemblyframe.mapping.contigs.hits import (
    align_gapped,
    align_ungapped,
    is_nearly_whole,
    is_whole,
    may_hide_gap,
)
from assemblyframe.mapping.contigs.mates import are_concordant, around_mate, spans_two_contigs
from assemblyframe.mapping.contigs.scratch import (
    FAST,
    PLACE,
    SEED_SPACING,
    SENSITIVE,
    VERTEX,
    Scratch,
)
from assemblyframe.mapping.contigs.target import (
    Target,
    bounds_of,
    diagonal_of,
    first_at_least,
    rows_of,
    seed_place,
)
from assemblyframe.mapping.seeds import NOWHERE, SeedIndex, next_seed, prefetch_place, prefetch_seed
from assemblyframe.native.alignment import piece
from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, inline, routine
from assemblyframe.native.packed import Packed

_ANCHOR_EDITS = 4  # with more, a read may lie on another copy of a repeat, and lead its mate there
_SEED_ROUNDS = 12  # which reach the end of a read of 150 bases


@routine
def find_first_seeds(index: SeedIndex, reads: Packed, batch: Array, seeds: Array) -> None:
    """Find each read's first unique seed, and its first that the contigs have."""
    for row in range(len(batch)):
        seeds[row, FAST], seeds[row, SENSITIVE] = reads.starts[batch[row]] - 1, NOWHERE
        seeds[row, VERTEX] = NOWHERE
    waiting = (1 << len(batch)) - 1
    for attempt in range(_SEED_ROUNDS):
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            end = reads.starts[batch[row]] + reads.lengths[batch[row]]
            # An error spoils its neighbouring seeds too; a short read has none to spare.
            step = SEED_SPACING if attempt and end - reads.starts[batch[row]] > 4 * index.k else 1
            seeds[row, FAST] = next_seed(reads, seeds[row, FAST] + step, end, index.k)
            if seeds[row, FAST] == NOWHERE:
                seeds[row, FAST], waiting = seeds[row, SENSITIVE], waiting ^ 1 << row
            prefetch_seed(index, reads.words, max(seeds[row, FAST], 0))
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            prefetch_place(index, reads.words, seeds[row, FAST])
        for row in range(len(batch)):
            if not waiting >> row & 1:
                continue
            vertex, position, repeated = seed_place(index, reads.words, seeds[row, FAST])
            last_try = attempt == _SEED_ROUNDS - 1
            if seeds[row, SENSITIVE] == NOWHERE and (vertex != NOWHERE or last_try):
                seeds[row, SENSITIVE] = seeds[row, FAST]
            if vertex != NOWHERE and not repeated:
                waiting ^= 1 << row
                seeds[row, VERTEX], seeds[row, PLACE] = vertex, position
                far_end = position + reads.lengths[batch[row]] * (1 - 2 * (vertex & 1))
                prefetch(index.sequences.words, far_end >> 5)
            elif last_try:
                seeds[row, FAST] = seeds[row, SENSITIVE]
        if not waiting:
            break


@inline
def _align_at_unique_seed(target: Target, reads: Packed, read: int, work: Scratch, row: int) -> bool:
    """Align the batch's `row` at its first unique seed alone, into its mate's first slot. Will that do?"""
    vertex, hit = work.seeds[row, VERTEX], work.hits[row & (work.mates - 1), 0]
    if vertex == NOWHERE:
        return False
    oriented, bounds = piece(reads.starts[read], reads.lengths[read], vertex & 1), bounds_of(target, vertex)
    hit.diagonal, hit.seed = diagonal_of(
        target, oriented, work.seeds[row, FAST], vertex, work.seeds[row, PLACE]
    )
    hit.vertex, hit.first_edit, hit.copies, hit.concordant = vertex, work.used[0], 1, work.mates - 1
    align_ungapped(target.seeds.sequences.words, reads, oriented, bounds, hit, work.edits)
    if may_hide_gap(hit):
        hit.first_edit = work.used[0]
        align_gapped(work.aligner, reads.quality, oriented, bounds, hit, work.edits)
    work.used[0] = hit.first_edit + hit.edits
    return is_whole(hit) or (work.mates == 2 and is_nearly_whole(hit))


@routine
def _seed_beside_mate(target: Target, reads: Packed, read: int, work: Scratch, row: int) -> bool:
    """Find a seed with one place near the mate's hit, and note it as if it were unique."""
    index, seed, end = target.seeds, work.seeds[row, SENSITIVE], reads.starts[read] + reads.lengths[read]
    near, wanted = around_mate(work, row & 1), work.hits[1 - (row & 1), 0].vertex ^ 1
    bounds = bounds_of(target, wanted)
    low, high = max(near.start, bounds.start), min(near.stop, bounds.stop)
    while seed != NOWHERE:
        vertex, place, repeated = seed_place(index, reads.words, seed)
        if repeated:
            first, stop = rows_of(target, place)
            first = first_at_least(target.places, first, stop, 2 * low)
            found = first_at_least(target.places, first, stop, 2 * high) - first
            if found > 1:
                return False
            place = target.places[first] >> 1 if found else -1
            vertex = wanted & ~1 | (vertex ^ target.places[first - 1 + found]) & 1
        if vertex == wanted and low <= place < high:
            work.seeds[row, FAST], work.seeds[row, VERTEX], work.seeds[row, PLACE] = seed, vertex, place
            return True
        seed = next_seed(reads, seed + SEED_SPACING, end, index.k)
    return False


@inline
def align_quickly(target: Target, reads: Packed, first_read: int, work: Scratch, row: int) -> bool:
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
        one, other = work.hits[0, 0], work.hits[1, 0]
        if aligned == 3 and are_concordant(target.periods, work.inserts, one, other):
            return True
        if aligned == 3 and spans_two_contigs(target, work.inserts, one, other):
            one.concordant = other.concordant = 0
            return True
    return aligned == 1 and work.mates == 1
