"""The pileup's kernels: first depth and mismatches everywhere, then alleles at the candidate sites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.primers import LONGEST_PRIMER
from assemblyframe.mapping.contigs.hits import Record
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.alignment import Piece, part_of, piece
from assemblyframe.native.bits import mix, prefetch
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    GOOD,
    NO_CALL,
    POOR,
    Packed,
    base_at,
    first_bases,
    strand_window,
)
from assemblyframe.stages.polishing.alignments import CONCORDANT, PLACED, REVERSE, UNIQUE, Aligned

FULL = 255  # where a count of mismatches stops
# How surely a read belongs where it lies.
ANCHORED = 0  # it, or its mate, covers unique sequence
BEST_PLACE = 1  # no other place is as good, but the contigs may lack its own copy
AMBIGUOUS = 2
NEAR_END = 3  # anchored, but a primer may have written the site; only until `without_primers`
AT_READ_END = NO_CALL  # no-calls are never observed, so their class serves for sound bases at a read's end
COUNTS_SHAPE = (4, 2, 4)  # of an allele: the above, strand, quality class
SITE_INDEX_SHIFT = 8

# What one read spells at one site. An allele is its first observation.
OBSERVATION = np.dtype(
    [
        ("key", "u8"),  # a hash of the bases; 0 for the contig's own
        ("first_base", "i8"),  # the bases, in the reads' packed array
        ("length", "i4"),
        ("site", "i4"),
        ("strand", "u1"),
        ("confidence", "u1"),
        ("quality", "u1"),
        ("new_fragment", "?"),  # it is the first observation of its read or pair
        ("next", "i4"),  # among alleles, another of the same site, or 0
    ],
    align=True,
)
_ANCHOR_BINS = 2  # with more unique bins than this, over 64 bases, a read cannot be from another copy
_PREFETCH_AHEAD = 16  # rows; about the time that memory takes to answer
_READ_END = 4  # so near its end, a read may hold an unseen gap or adapter
_MAX_PERIOD, _MIN_TANDEM = 24, 10  # the aligner splits no gap over longer units, or shorter repeats


class Tallies(NamedTuple):
    contigs: Array  # of each bin
    depth_steps: Array  # int32 [bin, all reads | unique reads]: the change of depth at the bin's first base
    totals: Array  # int64 [contig, aligned bases | overhanging bases | reads]


class Sites(NamedTuple):
    """Stretches that do not overlap, in order, and a last one past all contigs.

    A site in a circle's copied start is listed twice.
    """

    starts: Array
    stops: Array
    numbers: Array
    firsts: Array  # for each `position >> SITE_INDEX_SHIFT`, the first site that starts there or later
    words: Array  # of the contigs
    unique_before: Array  # for each bin, the number of earlier bins that are free of repeats


class Placed(NamedTuple):
    """A block of reads, and their alignments."""

    reads: Packed
    starts: Array  # int64
    flags: Array
    indels: Array


@kernel
def tally(aligned: Aligned, sums: Tallies) -> None:
    for row in range(len(aligned.flags)):
        soon = aligned.starts[min(row + _PREFETCH_AHEAD, len(aligned.flags) - 1)] >> BIN_SHIFT
        prefetch(sums.contigs, soon)
        prefetch(sums.depth_steps, 2 * soon + 4)
        start, stop = aligned.starts[row], aligned.stops[row]
        if aligned.flags[row] & PLACED:
            contig = sums.contigs[start >> BIN_SHIFT]
            sums.totals[contig, 0] += stop - start
            sums.totals[contig, 1] += aligned.overhangs[row]
            sums.totals[contig, 2] += 1
            for column in range(2 if aligned.flags[row] & UNIQUE else 1):
                sums.depth_steps[(start + BIN - 1) >> BIN_SHIFT, column] += 1
                sums.depth_steps[(stop + BIN - 1) >> BIN_SHIFT, column] -= 1


@kernel
def count_mismatches(places: Array, counts: Array) -> None:
    """Add each `2 * position + strand` to `counts[position, strand]`."""
    for index, place in enumerate(places):
        prefetch(counts, places[min(index + _PREFETCH_AHEAD, len(places) - 1)])
        counts[place >> 1, place & 1] += counts[place >> 1, place & 1] < FULL


@inline
def _periodic_reach(words: Array, position: int, period: int, step: int, limit: int) -> int:
    """The first position, going by `step`, whose base differs from the one a period back; at most `limit`."""
    while position != limit and base_at(words, position) == base_at(words, position - step * period):
        position += step
    return position


@kernel
def widen_over_tandems(words: Array, lows: Array, highs: Array, starts: Array, stops: Array) -> Array:
    """Move each site's edges out of any tandem repeat, as far as its `lows` and `highs` allow.

    An aligner may put a missing unit anywhere in the repeat, and in pieces. Returns the most units that a
    repeat at each site has.
    """
    units = np.ones(len(starts), np.int64)
    for site in range(len(starts)):
        start, stop, low, high = starts[site], stops[site], lows[site], highs[site]
        for period in range(1, _MAX_PERIOD + 1):
            for unit in (start - period + 1, start + 1, stop - period - 1, stop - 1):
                if low <= unit <= high - period:
                    before = _periodic_reach(words, unit - 1, period, i64(-1), low - 1)
                    after = _periodic_reach(words, unit + period, period, i64(1), high)
                    units[site] = max(units[site], (after - before - 1) // period)
                    if after - before > max(2 * period, _MIN_TANDEM):
                        starts[site] = min(starts[site], max(before, low))
                        stops[site] = max(stops[site], min(after + 1, high))
    return units


@inline
def _unique_bins(sites: Sites, start: int, stop: int) -> tuple[int, int]:
    """How many of the bins that a read touches are free of repeats, and how many it touches."""
    first, last = start >> BIN_SHIFT, (stop + BIN - 1) >> BIN_SHIFT
    return i64(sites.unique_before[last] - sites.unique_before[first]), last - first


@inline
def _confidence(sites: Sites, placed: Placed, stops: Array, row: int) -> int:
    if not placed.flags[row] & UNIQUE:
        return AMBIGUOUS
    unique, touched = _unique_bins(sites, placed.starts[row], stops[row])
    if placed.flags[row] & CONCORDANT and placed.flags[row ^ 1] & UNIQUE:
        unique += _unique_bins(sites, placed.starts[row ^ 1], stops[row ^ 1])[0]
    return ANCHORED if unique > _ANCHOR_BINS or unique >= touched else BEST_PLACE


@inline
def _offsets_at(indels: Array, read_start: int, length: int, start: int, stop: int) -> tuple[int, int, int]:
    """A read's offsets for two positions, -1 where a gap hides either; and their room to its nearer end."""
    shift, head, tail = -read_start, 0, length  # `shift` takes a position to an offset
    first, last = start + shift, stop + shift
    for index in range(len(indels)):
        indel = indels[index]
        position, growth = indel.offset - shift, indel.added - indel.removed
        shift += growth
        if indel.removed == 0 and indel.offset + indel.added == length:
            tail = i64(indel.offset)
        elif position < stop:
            head += indel.added * (indel.offset == 0)
            if position < start < position + indel.removed or position + indel.removed > stop:
                return -1, -1, 0
            first += growth * (position + indel.removed <= start)
            last += growth
    return first, last, min(first - head, tail - last)


@inline
def _key(words: Array, bases: Piece) -> Word:
    key = u64(bases.length)
    for at in range(0, bases.length, BASES_PER_WORD):
        key = mix(
            key
            ^ strand_window(words, bases.start, bases.length, bases.strand, at)
            & first_bases(bases.length - at)
        )
    return key


@inline
def _observe(sites: Sites, entry: int, placed: Placed, row: int, indels: Array, seen: Record) -> bool:
    """Note what a read spells at a site that it spans. Says whether it is of use."""
    reads, start, stop = placed.reads, sites.starts[entry], sites.stops[entry]
    read = piece(reads.starts[row], reads.lengths[row], placed.flags[row] & REVERSE)
    first, last, room = _offsets_at(indels, placed.starts[row], read.length, start, stop)
    if not 0 <= first < last or (room < _READ_END and stop - start > 1):
        return False
    bases, total, lowest = part_of(read, first, last - first), 0, GOOD
    for position in range(bases.start, bases.start + bases.length):
        total, lowest = (
            total + base_at(reads.quality, position),
            min(lowest, base_at(reads.quality, position)),
        )
    quality = total // bases.length  # by its lowest, a long repeat would be poor in most reads
    seen.key = _key(reads.words, bases) ^ _key(sites.words, piece(start, stop - start, i64(0)))
    seen.first_base, seen.length, seen.strand = bases
    seen.site, seen.next = sites.numbers[entry], 0
    seen.quality = AT_READ_END if room < _READ_END and quality > POOR else quality
    seen.confidence = NEAR_END if room < LONGEST_PRIMER else ANCHORED
    return lowest != NO_CALL


@kernel
def observe_alleles(sites: Sites, placed: Placed) -> Array:
    """An OBSERVATION for each site that each read spans."""
    count, room = len(placed.flags), 0
    stops, entries, first_indels = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.zeros(count + 1, np.int64),
    )
    for row in range(count):
        start, index = placed.starts[row], first_indels[row]
        stop = start + placed.reads.lengths[row] * (placed.flags[row] != 0)
        while index < len(placed.indels) and placed.indels[index].row == row:
            stop += placed.indels[index].removed - placed.indels[index].added
            index += 1
        entry = sites.firsts[start >> SITE_INDEX_SHIFT]
        while sites.starts[entry] < start:
            entry += 1
        stops[row], entries[row], first_indels[row + 1] = stop, entry, index
        while sites.stops[entry] <= stop:
            entry, room = entry + 1, room + 1
    observations, used, last_fragment = np.empty(room, OBSERVATION), 0, -1
    for row in range(count):
        entry = entries[row]
        while sites.stops[entry] <= stops[row]:
            seen = observations[used]
            if _observe(
                sites, entry, placed, row, placed.indels[first_indels[row] : first_indels[row + 1]], seen
            ):
                fragment = row & ~1 if placed.flags[row] & CONCORDANT else row
                confidence = _confidence(sites, placed, stops, row)
                if confidence != ANCHORED:
                    seen.confidence = confidence
                seen.new_fragment, last_fragment, used = fragment != last_fragment, fragment, used + 1
            entry += 1
    return observations[:used]


@kernel
def count_alleles(observations: Array, alleles: Array, counts: Array, used: int, numbers: Array) -> int:
    """Add observations to the first `used` alleles, and note each one's allele. Returns the new `used`.

    Allele i is the contig's own at site i, and the head of that site's list.
    """
    for row in range(len(observations)):
        seen = observations[row]
        allele = i64(seen.site)
        while alleles[allele].key != seen.key:
            if alleles[allele].next == 0:
                alleles[used] = seen
                alleles[allele].next = used
                used += 1
            allele = i64(alleles[allele].next)
        counts[allele, seen.confidence, seen.strand, seen.quality] += 1
        numbers[row] = allele
    return used
