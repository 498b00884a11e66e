"""Replaces the stretches of a draft that its reads skip: where it is garbled, or has a stretch twice."""

from __future__ import annotations

import numpy as np

from assemblyframe.checking.stretches import sound_stretches
from assemblyframe.core.texts import Texts, offsets_of, spans_of
from assemblyframe.mapping.chains.mapper import LongAlignments
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, Packed, unpack_codes
from assemblyframe.stages.polishing.long_reads.rounds import Calls

_LONGEST = 12_000  # bases skipped, of the draft or of a read
_MOST_SHARED = 3000  # bases that the alignments on the two sides may both cover
_MARGIN = 25  # bases; an alignment may run this far into what does not match
_JUMP = 4  # bases of the draft skipped for each of the read; with fewer, the read may be the garbled one
_FEWEST_READS, _LEAD = 3, 2  # that skip a place, and how many of them it takes for each read that crosses it
# A read that bears the draft out spans `low` to `high`: a skip's middle, or all that its two sides share.
_SKIP = np.dtype(
    [(name, np.int64) for name in ("start", "stop", "row", "read_start", "read_stop", "low", "high")]
)


def find_patches(contigs: Texts, reads: Packed, aligned: LongAlignments) -> Calls:
    """Each patch is what a typical read has between its two alignments."""
    stretches = sound_stretches(aligned)
    stretches = stretches[aligned.unique[stretches["row"]]]
    origins = contigs.offsets[aligned.contigs[stretches["row"]]]
    stretches["start"] += origins
    stretches["stop"] += origins
    skips = _skips(stretches, aligned)
    starts, stops = np.sort(stretches["start"] + 2 * _MARGIN), np.sort(stretches["stop"] - 2 * _MARGIN)
    # Each read leaves a doubled stretch at another point, so skips share little but the last one's start.
    is_jump = (skips["low"] == skips["high"]) & (
        _JUMP * (skips["read_stop"] - skips["read_start"]) < skips["stop"] - skips["start"]
    )
    edges = skips["start"][is_jump] + _MARGIN
    middles, highs = np.append(skips["low"], edges), np.append(skips["high"], edges)
    crossing = np.searchsorted(starts, middles) - np.searchsorted(stops, highs)
    skipping = np.searchsorted(skips["start"], middles) - np.searchsorted(np.sort(skips["stop"]), middles)
    patches: list[tuple[int, int, bytes]] = []
    for middle in np.sort(middles[skipping >= np.maximum(_FEWEST_READS, _LEAD * crossing)]).tolist():
        done = patches[-1][1] if patches else 0
        rivals = skips[(skips["start"] >= done) & (skips["start"] < middle) & (skips["stop"] >= middle)]
        if len(rivals) >= _FEWEST_READS:
            start, stop, row, first, last, *_ = _typical(rivals, aligned)
            read = aligned.reads[row]
            codes = unpack_codes(reads.words, int(reads.starts[read]), int(reads.lengths[read]))
            codes = 3 - codes[::-1] if aligned.strands[row] else codes
            patches.append((start, stop, LETTERS[codes[first:last]].tobytes()))
    bounds = np.array([patch[:2] for patch in patches], np.int64).reshape(-1, 2)
    return Calls(
        bounds[:, 0], bounds[:, 1], Texts.of(patch[2] for patch in patches), np.ones(len(patches), bool)
    )


def _skips(stretches: Array, aligned: LongAlignments) -> Array:
    """What lies between two alignments of a read that follow each other on a contig; sorted by start."""
    rows = stretches["row"]
    keys = (2 * aligned.reads[rows].astype(np.int64) + aligned.strands[rows]) << 32 | aligned.contigs[rows]
    order = np.lexsort((stretches["read_start"], keys))
    before, after = stretches[order[:-1]], stretches[order[1:]]
    gaps = np.column_stack([after["start"] - before["stop"], after["read_start"] - before["read_stop"]])
    shared = _MARGIN + np.maximum(0, -gaps.min(axis=1))
    skips = np.empty(len(before), _SKIP)
    skips["start"], skips["stop"], skips["row"] = (
        before["stop"] - shared,
        after["start"] + _MARGIN,
        before["row"],
    )
    skips["read_start"], skips["read_stop"] = before["read_stop"] - shared, after["read_start"] + _MARGIN
    middles = (before["stop"] + after["start"]) // 2
    skips["low"], skips["high"] = np.minimum(middles, after["start"]), np.maximum(middles, before["stop"])
    usable = (np.diff(keys[order]) == 0) & (shared <= _MOST_SHARED) & (gaps.max(axis=1) <= _LONGEST)
    usable &= (skips["start"] >= before["start"]) & (skips["read_start"] >= 0)
    return np.sort(skips[usable], order="start")


def _typical(skips: Array, aligned: LongAlignments) -> list[int]:
    """Of the half that change the draft's length most like the median, the most accurate read's."""
    growth = skips["read_stop"] - skips["read_start"] - (skips["stop"] - skips["start"])
    usual = skips[np.argsort(np.abs(growth - np.median(growth)), kind="stable")[: (len(skips) + 1) // 2]]
    rows = usual["row"]
    return list(usual[np.argmin(aligned.edits[rows] / (aligned.stops - aligned.starts)[rows])].tolist())


def with_patches(calls: Calls, patches: Calls) -> Calls:
    """The patches, and the calls that touch none."""
    apart = np.searchsorted(patches.stops, calls.starts) == np.searchsorted(
        patches.starts, calls.stops, "right"
    )
    starts, stops = np.append(calls.starts, patches.starts), np.append(calls.stops, patches.stops)
    rows = np.flatnonzero(np.append(apart, patches.unsettled))
    rows = rows[np.argsort(starts[rows], kind="stable")]
    sizes = np.append(calls.texts.lengths, patches.texts.lengths)
    firsts = offsets_of(sizes)[rows]
    letters = np.append(calls.texts.data, patches.texts.data)[spans_of(firsts, firsts + sizes[rows])]
    unsettled = np.append(calls.unsettled, patches.unsettled)[rows]
    return Calls(starts[rows], stops[rows], Texts(letters, offsets_of(sizes[rows])), unsettled)
