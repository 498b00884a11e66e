"""Piles long reads up on a window of a contig, and finds the sites where they doubt it."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.mapping.chains.mapper import LongAlignments
from assemblyframe.native.alignment import (
    DELETION,
    INSERTION,
    MATCH,
    MISMATCH,
    Piece,
    base_in,
    piece,
    position_in,
)
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.packed import Packed, base_at
from assemblyframe.native.votes import COLUMNS, INSERTED, REMOVED

# `counts[position, strand]` has the columns of a vote, but counts only differences. Then come the inserted
# bases after the first, and the change in depth.
FURTHER, DEPTH_STEP, WIDTH = COLUMNS, COLUMNS + 1, COLUMNS + 2
MOST_READS = 96  # at a site; more seldom change its call
_ENOUGH_UNIQUE = 8  # with this many at a site, reads that fit elsewhere too have no say
_DOUBT = 5  # a column is doubtful if one read in this many makes the same change
_LONGEST_SITE, _LONGEST_PERIOD, _LONGEST_REPEAT = 40, 3, 40


class Window(NamedTuple):
    """A stretch of a contig, from base `first`, and its alignments: the unique and accurate ones first."""

    first: int
    codes: Array  # uint8
    rows: Array
    counts: Array  # int16 [position, strand, WIDTH], with a spare position
    depths: Array  # int32 [position]


class Sites(NamedTuple):
    bounds: Array  # int64; site i is bounds[2 * i] to bounds[2 * i + 1] of its window
    pieces: Array  # int64 [site, slot, 4]: a `Piece` of the reads, then its alignment's row
    sizes: Array  # int64, the slots in use


@inline
def _aligned_read(reads: Packed, alignments: LongAlignments, row: int) -> Piece:
    read = alignments.reads[row]
    return piece(reads.starts[read], reads.lengths[read], alignments.strands[row])


@kernel
def count_differences(reads: Packed, alignments: LongAlignments, window: Window, classes: Array) -> None:
    """Fill `counts` and `depths`, and count each operation by quality in `classes[operation, class]`."""
    counts, size = window.counts, len(window.codes)
    for row in window.rows:
        read, used = _aligned_read(reads, alignments, row), i64(alignments.read_starts[row])
        place, strand = alignments.starts[row] - window.first, read.strand
        counts[max(place, 0), strand, DEPTH_STEP] += 1
        counts[min(alignments.stops[row] - window.first, size), strand, DEPTH_STEP] -= 1
        for run in alignments.runs[alignments.firsts[row] : alignments.lasts[row]]:
            operation, length = run & 3, i64(run >> 2)
            if place >= size:
                break
            if place >= 0:
                # Of a run of matches, one base at random stands for all. A deletion takes the base after it.
                sampled = used + (used * length >> 3) % length if operation == MATCH else used
                sampled = min(max(0, sampled - strand * (operation == DELETION)), read.length - 1)
                quality = base_at(reads.quality, position_in(read, sampled))
                classes[operation, quality] += length if operation == MATCH else 1
                if operation == INSERTION:
                    counts[place, strand, INSERTED + base_in(reads.words, read, used)] += 1
                    counts[place, strand, FURTHER] += min(length - 1, 3)
                elif operation != MATCH:
                    for step in range(min(length, size - place)):
                        column = base_in(reads.words, read, used + step) if operation == MISMATCH else REMOVED
                        counts[place + step, strand, column] += 1
            used += length * (operation != DELETION)
            place += length * (operation != INSERTION)
    depth = 0
    for place in range(size):
        depth += counts[place, 0, DEPTH_STEP] + counts[place, 1, DEPTH_STEP]
        window.depths[place] = depth


@inline
def votes_at(window: Window, place: int, column: int) -> int:
    return i64(window.counts[place, 0, column] + window.counts[place, 1, column])


@inline
def is_proposed(window: Window, place: int, column: int) -> bool:
    votes = votes_at(window, place, column)
    return bool(votes > 1 and _DOUBT * votes >= window.depths[place])


@inline
def _is_doubtful(window: Window, place: int) -> bool:
    doubtful = False
    for column in range(COLUMNS):
        doubtful |= is_proposed(window, place, column)
    return doubtful


@inline
def _past_repeats(codes: Array, place: int, step: int, flank: int) -> int:
    """Go one way from `place`: through its tandem repeat, then a flank, then to the end of a run."""
    furthest = place
    for period in range(1, _LONGEST_PERIOD + 1):
        at = place + step * period
        while 0 <= at + step < len(codes) and abs(at - place) < _LONGEST_REPEAT:
            if codes[at + step] != codes[at + step - step * period]:
                break
            at += step
        if abs(at - place) > 2 * period - 1 and abs(at - place) > abs(furthest - place):
            furthest = at
    at = min(max(0, furthest + step * flank), len(codes) - 1)
    while (
        0 <= at + step < len(codes)
        and codes[at + step] == codes[at]
        and abs(at - place) < 2 * _LONGEST_REPEAT
    ):
        at += step
    return at


@kernel
def find_sites(window: Window, flank: int, bounds: Array) -> int:
    """Write the bounds of disjoint stretches round the doubtful columns. Returns their number."""
    count = 0
    for place in range(len(window.codes)):
        if not _is_doubtful(window, place):
            continue
        start, stop = (
            _past_repeats(window.codes, place, -1, flank),
            _past_repeats(window.codes, place, 1, flank) + 1,
        )
        if count and start < bounds[count - 1]:
            is_long = bounds[count - 1] - bounds[count - 2] >= _LONGEST_SITE
            if not is_long:
                bounds[count - 1] = max(bounds[count - 1], stop)
            if not is_long or place < bounds[count - 1]:
                continue
            start = bounds[count - 1]
        bounds[count], bounds[count + 1] = start, stop
        count += 2
    return count // 2


@kernel
def gather_pieces(
    reads: Packed, alignments: LongAlignments, window: Window, nexts: Array, sites: Sites
) -> None:
    """Note what each read has across each site. `nexts` is each row's first site."""
    bounds = sites.bounds
    for index in range(len(window.rows)):
        row, bound, opened = window.rows[index], 2 * nexts[index], i64(0)
        read, used = _aligned_read(reads, alignments, row), i64(alignments.read_starts[row])
        place, most = (
            alignments.starts[row] - window.first,
            MOST_READS if alignments.unique[row] else _ENOUGH_UNIQUE,
        )
        for run in alignments.runs[alignments.firsts[row] : alignments.lasts[row]]:
            operation, length = run & 3, i64(run >> 2)
            place += length * (operation != INSERTION)
            used += length * (operation != DELETION)
            while bound < len(bounds) and bounds[bound] <= place:
                offset, site = used - (place - bounds[bound]) * (operation != DELETION), bound >> 1
                if bound & 1 and sites.sizes[site] < most:
                    slot = sites.pieces[site, sites.sizes[site]]
                    slot[0] = read.start + (read.length - offset if read.strand else opened)
                    slot[1], slot[2], slot[3] = offset - opened, read.strand, row
                    sites.sizes[site] += 1
                opened, bound = offset, bound + 1
            if bound == len(bounds):
                break
