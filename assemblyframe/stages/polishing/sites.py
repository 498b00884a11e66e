"""Picks the sites that are worth a second look."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.mapping.contigs.placing import Placer
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.errors import ErrorRates, may_be_exact, measure_errors, surprise
from assemblyframe.stages.polishing.survey import Survey
from assemblyframe.stages.polishing.tallies import FULL, MAX_GAP_SPAN, Sites, widen_over_tandems

_BINS_PER_TASK = 1 << 15
_COULD_WIN = 0.3  # of the depth
_DEEP = 30  # reads; at that, one on a strand is chance
_BENEFIT_OF_DOUBT = 25  # Phred
_SURPRISE_IN_REPEAT = 30  # there, only the few anchored reads may disagree
_GAP_REACH = 8  # an aligner may cut one gap into pieces this far apart


def find_sites(
    placer: Placer, survey: Survey, remote: Array, min_fraction: float, error_rate: float | None
) -> tuple[Array, Array, ErrorRates]:
    """The sites' starts and stops, and the error rates. A site is one base, or a gap with its flanks."""
    voters = survey.bin_depths[:, 1]
    depths = np.minimum(voters, np.roll(voters, -1))
    fewest = np.clip(depths * (min_fraction / 2), 2, FULL).astype(np.uint8)
    fewest[(depths * _COULD_WIN <= 1) | (error_rate == 0 or may_be_exact(placer, survey))] = 1
    mismatched, gapped = _disagreeing(survey, fewest)

    strands = survey.tallies.mismatches[:, mismatched].astype(np.int64)
    counts, bins = strands.sum(axis=0), mismatched >> BIN_SHIFT
    could_win = counts >= _COULD_WIN * depths[bins]
    rates = measure_errors(placer, survey, int(counts[could_win & (counts > 1)].sum()), error_rate)
    enough = rates.significant - _BENEFIT_OF_DOUBT
    score = surprise(counts, depths[bins], rates.one_base)
    on_both_strands = strands.min(axis=0) >= 1 + (depths[bins] >= _DEEP)
    keep = could_win | (strands.max(axis=0) == FULL) | ((score >= enough) & on_both_strands)
    mismatched = mismatched[keep | (remote[bins] & (score >= _SURPRISE_IN_REPEAT)) | rates.exact]

    counts, bins = survey.tallies.gaps[gapped].astype(np.int64), gapped >> BIN_SHIFT
    spans = survey.tallies.gap_spans[gapped].astype(np.int64)
    score = surprise(counts, depths[bins], rates.gap_in(spans - 2))
    keep = (counts >= _COULD_WIN * depths[bins]) | (counts == FULL) | rates.exact
    keep |= score >= np.where(remote[bins], _SURPRISE_IN_REPEAT, enough)
    return *_merged(placer, mismatched, gapped[keep], spans[keep]), rates


def with_copies(placer: Placer, starts: Array, stops: Array) -> Sites:
    """The sites as kernels take them: those at a circle's start stand again after its end."""
    contigs, numbers = placer.contigs_at(starts), np.arange(len(starts))
    periods = placer.target.periods[contigs]
    again = (periods > 0) & (stops + periods <= placer.starts[contigs] + placer.target.rooms[contigs])
    rows = np.stack([starts, stops, numbers])
    rows = np.hstack([rows, rows[:, again] + np.outer([1, 1, 0], periods[again])])
    return Sites(*np.ascontiguousarray(rows[:, np.argsort(rows[0])]))


def _disagreeing(survey: Survey, fewest: Array) -> tuple[Array, Array]:
    """The positions with at least their bin's `fewest` mismatches, and those with as many gaps."""

    def scan(chunk: tuple[int, int]) -> list[Array]:
        part, needed = slice(chunk[0] * BIN, chunk[1] * BIN), np.repeat(fewest[chunk[0] : chunk[1]], BIN)
        mismatches = survey.tallies.mismatches[:, part].sum(axis=0, dtype=np.uint16)
        return [
            np.flatnonzero(counts >= needed) + part.start
            for counts in (mismatches, survey.tallies.gaps[part])
        ]

    mismatched, gapped = zip(*in_threads(scan, ranges(len(fewest), _BINS_PER_TASK)), strict=True)
    return np.concatenate(mismatched), np.concatenate(gapped)


def _merged(placer: Placer, mismatched: Array, gapped: Array, spans: Array) -> tuple[Array, Array]:
    """Join each gap with the sites near it, so that reads vote on all of them at once."""
    contigs, gap_starts, gap_stops = placer.contigs_at(gapped), gapped.copy(), gapped + spans
    lows = np.maximum(placer.starts[contigs], gapped - MAX_GAP_SPAN)
    highs = np.minimum((placer.starts + placer.lengths)[contigs], gapped + MAX_GAP_SPAN)
    widen_over_tandems(placer.target.seeds.sequences.words, lows, highs, gap_starts, gap_stops)
    starts, stops = np.concatenate([mismatched, gap_starts]), np.concatenate([mismatched + 1, gap_stops])
    if len(starts) == 0:
        return starts, stops
    reach = np.repeat([0, _GAP_REACH // 2], [len(mismatched), len(gapped)])
    order = np.argsort(starts - reach, kind="stable")
    starts, stops, reach = starts[order], stops[order], reach[order]
    apart = (starts - reach)[1:] >= np.maximum.accumulate(stops + reach)[:-1]
    firsts = np.flatnonzero(np.concatenate([[True], apart]))
    starts, stops = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(stops, firsts)
    contigs = placer.contigs_at(starts)
    keep = (stops <= placer.starts[contigs] + placer.lengths[contigs]) & (stops - starts <= MAX_GAP_SPAN)
    return starts[keep], stops[keep]
