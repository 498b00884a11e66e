"""Finds where each read, or each pair, aligns best to the contigs.

Most reads align whole at the place of their first unique seed, beside their mate, and cost one look-up. Most
others are found beside a mate that did. The rest try seeds along their length, and then gaps. A place beside
the mate outweighs a few mismatches, so a read stays with its own copy of a repeat even where the contig
misspells that copy.
"""

from __future__ import annotations

from assemblyframe.mapping.contigs.hits import (
    MAX_EDITS,
    Interval,
    align_gapped,
    align_ungapped,
    edit_limit,
    is_clean,
    is_credible,
    is_whole,
    may_hide_gap,
)
from assemblyframe.mapping.contigs.mates import are_concordant, around_mate, choose_hits
from assemblyframe.mapping.contigs.quick import align_quickly, find_first_seeds
from assemblyframe.mapping.contigs.scratch import (
    BATCH,
    FAST,
    GAPPED,
    MAX_HITS,
    SEED_SPACING,
    Scratch,
)
from assemblyframe.mapping.contigs.target import (
    Target,
    bounds_of,
    contig_at,
    diagonal_of,
    first_at_least,
    rows_of,
    seed_place,
)
from assemblyframe.mapping.seeds import NOWHERE, next_seed
from assemblyframe.native.alignment import piece
from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import Packed

MANY_COPIES = 255
_GAPPED_HITS = 6  # only the best ungapped hits are worth the cost of gaps


@inline
def _try_place(
    target: Target, reads: Packed, read: int, work: Scratch, mate: int, seeded: tuple[int, int, int]
) -> bool:
    """Add the hit for a (seed, vertex, place), unless a better one lies on nearly that diagonal."""
    (seed, vertex, place), length, count = seeded, i64(reads.lengths[read]), work.counts[mate]
    oriented = piece(reads.starts[read], length, vertex & 1)
    diagonal, offset = diagonal_of(target, oriented, seed, vertex, place)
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
    align_ungapped(target.seeds.sequences.words, reads, oriented, bounds_of(target, vertex), hit, work.edits)
    if slot == count:
        work.counts[mate] += 1
    elif hit.score > work.hits[mate, slot].score:
        work.hits[mate, slot] = hit
    else:
        return False
    work.used[0] = hit.first_edit + hit.edits
    return is_whole(hit)


@routine
def _gather(target: Target, reads: Packed, read: int, work: Scratch, row: int, effort: int) -> bool:
    """Try the places of the seeds of the batch's `row`. Says whether the places are too many to know.

    FAST stops at the first seed that gives a whole hit. SENSITIVE tries them all, and of a very common
    seed the places near the mate.
    """
    index, end, fast = target.seeds, reads.starts[read] + reads.lengths[read], effort == FAST
    mate, seed = row & (work.mates - 1), work.seeds[row, effort]
    near = Interval(i64(0), i64(0)) if fast else around_mate(work, mate)
    common_seed, last_resort, only_common = NOWHERE, False, True
    while seed != NOWHERE:
        vertex, place, repeated = seed_place(index, reads.words, seed)
        first, stop, strand, whole = 0, i64(vertex != NOWHERE), vertex & 1, False
        if repeated:
            first, stop = rows_of(target, place)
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
            reads, seed + (1 if vertex == NOWHERE and work.counts[mate] == 0 else SEED_SPACING), end, index.k
        )
        if seed == NOWHERE and not fast and work.counts[mate] == 0:
            seed, last_resort = common_seed, True
    return only_common and not fast


@routine
def _try_gaps(target: Target, reads: Packed, read: int, work: Scratch, mate: int) -> None:
    """Align the best hits, and any beside the mate, again with gaps. Keep the credible ones."""
    hits, count, kept = work.hits[mate], work.counts[mate], 0
    tried = _GAPPED_HITS if count and not is_clean(hits[0]) else 1  # no gap elsewhere beats a clean hit
    for slot in range(count):
        better = 0
        for other in range(count):
            better += hits[other].score > hits[slot].score
        beside_mate = work.counts[1 - mate] > 0 and are_concordant(
            target.periods, work.inserts, hits[slot], work.hits[1 - mate, 0]
        )
        hits[slot].paired_score = 0 if beside_mate else better
    for slot in range(count):
        hit, trial = hits[slot], hits[count]
        if may_hide_gap(hit) and hit.paired_score < tried and work.used[0] + 2 * MAX_EDITS <= len(work.edits):
            hits[count] = hit
            trial.first_edit = work.used[0]
            oriented = piece(reads.starts[read], i64(hit.length), i64(hit.vertex & 1))
            align_gapped(
                work.aligner, reads.quality, oriented, bounds_of(target, i64(hit.vertex)), trial, work.edits
            )
            if trial.score > hit.score:
                hits[slot] = trial
                work.used[0] = trial.first_edit + trial.edits
        if is_credible(hit):
            hits[kept] = hit
            kept += 1
    work.counts[mate] = kept


@routine
def _search(target: Target, reads: Packed, first_read: int, work: Scratch, row: int) -> None:
    """Try ever harder, until the batch's `row` and its mate align whole. Each best hit is in slot 0."""
    work.counts[0] = work.counts[1] = work.used[0] = 0
    too_many = 0
    for effort in range(GAPPED + 1):
        for mate in range(work.mates):
            if effort == GAPPED:
                _try_gaps(target, reads, first_read + mate, work, mate)
            else:
                too_many += _gather(target, reads, first_read + mate, work, row + mate, effort)
        choose_hits(target.periods, work.inserts, work.hits, work.counts, first_read)
        one, other = work.hits[0, 0], work.hits[work.mates - 1, 0]
        if one.copies and (work.mates == 1 or one.concordant) and is_whole(one) and is_whole(other):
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
    """Fill `hits` for the reads `chosen`, mates together. Returns the edits written; -1 if too many."""
    filled = 0
    for first in range(0, len(chosen), work.mates):
        row = first % BATCH
        if row == 0:
            find_first_seeds(target.seeds, reads, chosen[first : first + BATCH], work.seeds)
        if not align_quickly(target, reads, chosen[first], work, row):
            _search(target, reads, chosen[first], work, row)
        for mate in range(work.mates):
            best = work.hits[mate, 0]
            if filled + best.edits > len(edits):
                return -1
            for edit in range(best.edits):
                edits[filled + edit] = work.edits[best.first_edit + edit]
            hits[first + mate] = best
            hits[first + mate].first_edit = filled
            filled += best.edits
    return filled
