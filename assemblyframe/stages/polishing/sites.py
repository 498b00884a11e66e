"""Picks the sites at which the contig may be wrong, or the sample may vary."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.primers import FEWEST_THROUGH
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.polishing.alignments import MAX_GAP_SPAN
from assemblyframe.stages.polishing.counts import Counts
from assemblyframe.stages.polishing.errors import ErrorRates, may_be_exact, measure_errors, surprise
from assemblyframe.stages.polishing.tallies import FULL, widen_over_tandems

_BINS_PER_TASK = 1 << 15
_COULD_WIN = 0.3  # of the depth, which is only known nearby, and counts reads too poor to show a mismatch
_MINOR_ALLELE = 0.05  # of the depth; in a mixture, such a site is left out of the error rate
_DEEP = 30  # reads; at that, one on a strand is chance
_BENEFIT_OF_DOUBT = 25  # Phred; the second pass knows the depth better
_SURPRISE_IN_REPEAT = 30  # there, only the few anchored reads may disagree
_FEWEST_SPANNING = 0.2  # of the reads; the longer ones span more than the typical one
_STEP = 2  # times the depth, from one bin to the next: an amplicon's end, and seldom chance
_GAP_REACH = 8  # an aligner may cut one gap into pieces this far apart


class Candidates(NamedTuple):
    """Sites in order. Each is one base, or a gap with its tandem repeat and a base on either side."""

    starts: Array
    stops: Array
    units: Array  # of that repeat; 0 for a site without a gap


class _Gaps(NamedTuple):
    """The positions at which reads have gaps."""

    positions: Array
    reads: Array
    spans: Array  # the longest, as in GAP
    runs: Array
    depths: Array
    spanning: Array  # the reads that span the repeat, as a read must to show a gap in it

    @classmethod
    def of(cls, gaps: Array, depths: Array, read_length: int) -> _Gaps:
        positions, site_of, reads = np.unique(gaps["position"], return_inverse=True, return_counts=True)
        spans, runs = np.zeros((2, len(positions)), np.uint8)
        np.maximum.at(spans, site_of, gaps["span"])
        np.maximum.at(runs, site_of, gaps["run"])
        share = (1 - (spans + 2.0 * _GAP_REACH) / max(1, read_length)).clip(_FEWEST_SPANNING)
        depths = depths[positions >> BIN_SHIFT]
        return cls(positions, reads, spans, runs, depths, share * depths)

    @property
    def could_win(self) -> Array:
        could: Array = self.reads >= _COULD_WIN * self.spanning
        return could


def find_sites(
    counts: Counts, reads: Reads, remote: Array, min_fraction: float, error_rate: float | None
) -> tuple[Candidates, ErrorRates]:
    depths = np.minimum(counts.bin_depths[:, 1], np.roll(counts.bin_depths[:, 1], -1))
    # Under a primer only the neighbouring amplicon's reads tell, and their depth shows a bin further out.
    lowest = np.minimum(np.roll(depths, 1), np.roll(depths, -1))
    lowest = np.where((lowest >= FEWEST_THROUGH) & (_STEP * lowest < depths), lowest, depths)
    fewest, trusting = (
        np.clip(lowest * (min_fraction / 2), 2, FULL).astype(np.uint8),
        may_be_exact(counts, reads),
    )
    fewest[(depths * _COULD_WIN <= 1) | (error_rate == 0 or trusting)] = 1
    mismatched, gaps = (
        _mismatched(counts.mismatches, fewest),
        _Gaps.of(counts.gaps, depths, reads.typical_length),
    )
    strands, bins = counts.mismatches[mismatched].astype(np.int64), mismatched >> BIN_SHIFT
    mismatches = strands.sum(axis=1)

    rates = _error_rates(counts, mismatches, depths[bins], gaps, trusting)
    if error_rate is not None:
        rates = attrs.evolve(rates, mismatch=error_rate, exact=error_rate == 0)
    enough = np.where(remote, _SURPRISE_IN_REPEAT, np.float32(rates.significant - _BENEFIT_OF_DOUBT))

    on_both_strands = remote[bins] | (strands.min(axis=1) >= 1 + (depths[bins] >= _DEEP))
    surprising = (surprise(mismatches, depths[bins], rates.one_base) >= enough[bins]) & on_both_strands
    could_win = (mismatches >= _COULD_WIN * lowest[bins]) | (strands.max(axis=1) == FULL)
    mismatched, bins = mismatched[could_win | surprising | rates.exact], gaps.positions >> BIN_SHIFT
    surprising = surprise(gaps.reads, gaps.spanning, rates.gap_in(gaps.spans - 2)) >= enough[bins]
    keep = (gaps.could_win | surprising | rates.exact) & (gaps.reads >= fewest[bins])
    return _merged(counts.layout, mismatched, gaps.positions[keep], gaps.spans[keep]), rates


def _error_rates(counts: Counts, mismatches: Array, depths: Array, gaps: _Gaps, trusting: bool) -> ErrorRates:
    """Leave out the sites at which too many reads disagree for errors to be the cause."""
    mixed = counts.layout.graph.composition.has_alleles
    real = mismatches >= np.maximum(2 + mixed, (_MINOR_ALLELE if mixed else _COULD_WIN) * depths)
    errors = counts.all_mismatches - int(mismatches[real].sum())
    wrong = np.ones(len(gaps.reads), bool)
    if mixed:  # otherwise all gaps count: some sequencers miscount a homopolymer in a third of the reads
        wrong = gaps.reads < _COULD_WIN * gaps.depths
        # A small genome has so few long homopolymers that one allele would set the rate for its length.
        order = np.argsort(-gaps.reads * wrong, kind="stable")
        wrong[order[np.unique(gaps.runs[order], return_index=True)[1]]] = False
    return measure_errors(counts, errors, np.repeat(gaps.runs[wrong], gaps.reads[wrong]), trusting)


def _mismatched(mismatches: Array, fewest: Array) -> Array:
    """The positions with at least their bin's `fewest` mismatches."""

    def scan(chunk: tuple[int, int]) -> Array:
        part = mismatches[chunk[0] * BIN : chunk[1] * BIN]
        found = np.flatnonzero(part.view(np.uint16).ravel() != 0)
        needed = fewest[chunk[0] + (found >> BIN_SHIFT)]
        kept: Array = found[part[found, 0].astype(np.uint16) + part[found, 1] >= needed] + chunk[0] * BIN
        return kept

    return np.concatenate(in_threads(scan, ranges(len(fewest), _BINS_PER_TASK)))


def _merged(layout: ContigPositions, mismatched: Array, gapped: Array, spans: Array) -> Candidates:
    """Join each gap with the sites near it, so that reads vote on all of them at once."""
    contigs, gap_starts, gap_stops = layout.contigs_at(gapped), gapped.copy(), gapped + spans
    ends = layout.starts + layout.lengths
    lows, highs = (
        np.maximum(layout.starts[contigs], gapped - MAX_GAP_SPAN),
        np.minimum(ends[contigs], gapped + MAX_GAP_SPAN),
    )
    units = np.append(
        np.zeros_like(mismatched), widen_over_tandems(layout.packed.words, lows, highs, gap_starts, gap_stops)
    )
    starts, stops = np.concatenate([mismatched, gap_starts]), np.concatenate([mismatched + 1, gap_stops])
    if len(starts) == 0:
        return Candidates(starts, stops, units)
    reach = (units > 0) * (_GAP_REACH // 2)
    order = np.argsort(starts - reach, kind="stable")
    starts, stops, reach = starts[order], stops[order], reach[order]
    apart = (starts - reach)[1:] >= np.maximum.accumulate(stops + reach)[:-1]
    firsts = np.flatnonzero(np.concatenate([[True], apart]))
    starts, stops = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(stops, firsts)
    keep = (stops <= ends[layout.contigs_at(starts)]) & (stops - starts <= MAX_GAP_SPAN)
    return Candidates(starts[keep], stops[keep], np.maximum.reduceat(units[order], firsts)[keep])
