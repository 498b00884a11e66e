"""Piles up placed reads: first depth and disagreements everywhere, then alleles at the doubtful sites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.fits import Record, clipped_bases
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT, first_at_least
from assemblyframe.native.alignment import Piece, base_in, piece, position_in
from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.packed import GOOD, NO_CALL, POOR, Packed, base_at

FULL = 255  # where a tally stops
MAX_GAP_SPAN = 200
RUN_CLASSES = 12  # one-base gaps are counted by the length of their run; the last class takes all longer ones

# How surely a read belongs where it lies.
ANCHORED = 0  # it, or its mate, covers sequence that stands once
UNIQUE = 1  # no other place fits as well, but the contigs may lack its own copy
SHARED = 2

# No-calls are never sighted, so their class serves for sound bases at a read's very end.
AT_READ_END = NO_CALL

# What one read spells at one site.
SIGHTING = np.dtype(
    [
        ("key", "u8"),  # a hash of the site and the bases
        ("site", "i4"),
        ("first_base", "i8"),  # the bases, in the reads' packed array
        ("length", "i4"),
        ("strand", "u1"),
        ("standing", "u1"),
        ("quality", "u1"),
        ("agrees", "?"),  # with the contig
    ],
    align=True,
)
_ANCHOR_BINS = 2
_MAX_PERIOD = 24
_MIN_TANDEM = 10
_READ_END = 4  # so near its end, a read may hold an unseen gap or adapter


class Contigs(NamedTuple):
    words: Array
    starts: Array  # int64
    rooms: Array  # int64, as in `Target`
    periods: Array


class Tallies(NamedTuple):
    """Sums over all reads. Only voters count towards the disagreements."""

    depth_steps: Array  # int32 [bin, all reads | voters]: the change of depth at each bin's first base
    bases: Array  # int64 [contig, aligned | overhanging]
    mismatches: Array  # uint8 [strand, position], but for those of poor quality
    gaps: Array  # uint8 [position], at the base before the stretch within which the gap can slide
    gap_spans: Array  # uint8 [position], the longest such stretch, with a base on either side
    all_mismatches: Array  # int64 [1]
    all_gaps: Array  # int64 [RUN_CLASSES]; class 0 takes the gaps that lie in no run of their base


class Sites(NamedTuple):
    """Stretches that do not overlap, in order. A site in a circle's copied start is listed twice."""

    starts: Array
    stops: Array
    numbers: Array


@inline
def _votes(fit: Record) -> bool:
    return bool(fit.copies == 1 and clipped_bases(fit) <= 5 + fit.length // 5)


@inline
def _folded(contigs: Contigs, contig: int, position: int) -> int:
    start, period = contigs.starts[contig], contigs.periods[contig]
    return i64(start + (position - start) % period) if period else position


@inline
def _gap_extent(contigs: Contigs, contig: int, words: Array, read: Piece, edit: Record) -> tuple[int, int]:
    """The positions within which a gap can slide and spell the same."""
    low, high = contigs.starts[contig], contigs.starts[contig] + contigs.rooms[contig]
    size, first, stop = i64(max(edit.removed, edit.added)), edit.position, edit.position + i64(edit.removed)
    for step in (-1, 1):
        for moved in range(MAX_GAP_SPAN // 2 - size):
            position, unit = (first - 1, size - 1 - moved % size) if step < 0 else (stop, moved % size)
            if edit.added:
                base = base_in(words, read, edit.offset + unit)
            else:
                base = base_at(contigs.words, edit.position + unit)
            if not low <= position < high or base_at(contigs.words, position) != base:
                break
            first, stop = min(first, position), max(stop, position + 1)
    return first, stop


@kernel
def tally(contigs: Contigs, reads: Packed, chosen: Array, fits: Array, edits: Array, sums: Tallies) -> None:
    """Add placed reads to the sums."""
    for row in range(len(fits)):
        fit = fits[row]
        if fit.copies == 0:
            continue
        contig, strand, votes = i64(fit.vertex >> 1), i64(fit.vertex & 1), _votes(fit)
        sums.bases[contig, 0] += fit.stop - fit.start
        sums.bases[contig, 1] += fit.overhang
        for column in range(1 + votes):
            sums.depth_steps[(fit.start + BIN - 1) >> BIN_SHIFT, column] += 1
            sums.depth_steps[(fit.stop + BIN - 1) >> BIN_SHIFT, column] -= 1
        for index in range(fit.first_edit, fit.first_edit + fit.edits * votes):
            edit = edits[index]
            if edit.removed != edit.added:
                read = piece(reads.starts[chosen[row]], i64(fit.length), strand)
                first, stop = _gap_extent(contigs, contig, reads.words, read, edit)
                position = _folded(contigs, contig, max(first - 1, contigs.starts[contig]))
                sums.gaps[position] += sums.gaps[position] < FULL
                sums.gap_spans[position] = max(sums.gap_spans[position], stop - first + 2)
                sums.all_gaps[min(stop - first, RUN_CLASSES - 1) * (edit.removed + edit.added == 1)] += 1
            elif edit.quality > POOR:
                position = _folded(contigs, contig, edit.position)
                sums.mismatches[strand, position] += sums.mismatches[strand, position] < FULL
                sums.all_mismatches[0] += 1


@inline
def _periodic_reach(words: Array, position: int, period: int, step: int, limit: int) -> int:
    """The first position, going by `step`, whose base differs from the one a period back; at most `limit`."""
    while position != limit and base_at(words, position) == base_at(words, position - step * period):
        position += step
    return position


@kernel
def widen_over_tandems(words: Array, lows: Array, highs: Array, starts: Array, stops: Array) -> None:
    """Move each site's edges out of any tandem repeat, as far as its `lows` and `highs` allow.

    An aligner may put a missing unit anywhere in the repeat, and in pieces.
    """
    for site in range(len(starts)):
        start, stop, low, high = starts[site], stops[site], lows[site], highs[site]
        for period in range(1, _MAX_PERIOD + 1):
            for unit in (start - period + 1, start + 1, stop - period - 1, stop - 1):
                if low <= unit <= high - period:
                    before = _periodic_reach(words, unit - 1, period, i64(-1), low - 1)
                    after = _periodic_reach(words, unit + period, period, i64(1), high)
                    if after - before > max(2 * period, _MIN_TANDEM):
                        starts[site] = min(starts[site], max(before, low))
                        stops[site] = max(stops[site], min(after + 1, high))


@inline
def _plain_bins(plain_before: Array, fit: Record) -> tuple[int, int]:
    """How many of the bins that a read touches are free of repeats, and how many it touches."""
    first, stop = fit.start >> BIN_SHIFT, (fit.stop + BIN - 1) >> BIN_SHIFT
    return i64(plain_before[stop] - plain_before[first]), stop - first


@inline
def _standing(plain_before: Array, fits: Array, row: int) -> int:
    fit = fits[row]
    if not _votes(fit):
        return SHARED
    plain, touched = _plain_bins(plain_before, fit)
    if fit.concordant and _votes(fits[row ^ 1]):
        plain += _plain_bins(plain_before, fits[row ^ 1])[0]
    return ANCHORED if plain > _ANCHOR_BINS or plain >= touched else UNIQUE


@inline
def _offsets_at(fit: Record, edits: Array, start: int, stop: int) -> tuple[int, int]:
    """The read's offsets for two positions; (-1, -1) where a gap hides either."""
    first_shift = last_shift = fit.head - fit.start
    for index in range(fit.first_edit, fit.first_edit + fit.edits):
        edit = edits[index]
        edit_stop, growth = edit.position + i64(edit.removed), i64(edit.added) - i64(edit.removed)
        if edit.position >= stop:
            break
        if edit.position < start < edit_stop or edit_stop > stop:
            return -1, -1
        first_shift += growth * (edit_stop <= start)
        last_shift += growth
    return start + first_shift, stop + last_shift


@inline
def _spelling(words: Array, whole: Piece, first: int, stop: int, site: int) -> Word:
    key = mix(u64(site + 1))
    for offset in range(first, stop):
        key = mix(key + u64(1 + base_in(words, whole, offset)))
    return key


@kernel
def sight(
    words: Array,
    reads: Packed,
    chosen: Array,
    fits: Array,
    edits: Array,
    sites: Sites,
    plain_before: Array,
    sightings: Array,
) -> int:
    """Note what each read spells at each site that it spans. Returns the number of sightings."""
    count = 0
    for row in range(len(fits)):
        fit = fits[row]
        if fit.copies == 0:
            continue
        read = piece(reads.starts[chosen[row]], i64(fit.length), i64(fit.vertex & 1))
        for entry in range(
            first_at_least(sites.starts, i64(0), len(sites.starts), fit.start), len(sites.starts)
        ):
            start, stop, site = sites.starts[entry], sites.stops[entry], sites.numbers[entry]
            if stop > fit.stop:
                break
            first, last = _offsets_at(fit, edits, start, stop)
            near_end = min(first - fit.head, fit.tail - last) < _READ_END
            quality = GOOD
            for offset in range(first, last):
                quality = min(quality, base_at(reads.quality, position_in(read, offset)))
            if first < 0 or quality == NO_CALL or (near_end and stop - start > 1):
                continue
            seen = sightings[count]
            seen.key, seen.site = _spelling(reads.words, read, first, last, site), site
            seen.agrees = seen.key == _spelling(words, piece(i64(0), stop, i64(0)), start, stop, site)
            seen.first_base = min(position_in(read, first), position_in(read, last - 1))
            seen.length, seen.strand = last - first, read.strand
            seen.quality = AT_READ_END if near_end and quality > POOR else quality
            seen.standing = _standing(plain_before, fits, row)
            count += 1
    return count
