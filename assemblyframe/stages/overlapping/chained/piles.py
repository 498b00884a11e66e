"""Finds the stretch of each long read that other reads confirm.

What few others span is an adapter, junk, or the junction of a chimera. A read that turns back along its other
strand is cut at the turn, even where others turn there too, as at the hairpin end of a linear plasmid.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.core.chains import folds_of
from assemblyframe.core.texts import offsets_of
from assemblyframe.native.jit import Array

_POOR_SHARE = 0.35  # of the seeds that its neighbours share; a lower one lets garbled reads into the draft
_LONGEST_INDEL = 150  # in a match that confirms; across longer ones, chimeras would confirm each other
_MARGIN = 30  # bases that a match must reach past a point to span it
# The matches that confirm a point: this share of the read's mean, but no more than the most.
_CONFIRMING_SHARE, _MOST_CONFIRMING = 0.25, 3


def clear_ranges(chains: Array, lengths: Array, overhang: int) -> tuple[Array, Array]:
    """The start and the stop of each read's longest confirmed stretch; both 0 where it has none."""
    lows, highs = folds_of(chains[chains["query"] == chains["target"]], lengths, overhang)
    chains = chains[(chains["query"] != chains["target"]) & (chains["indel"] <= _LONGEST_INDEL)]
    poor = _are_poor(chains, len(lengths))
    highs[poor] = lows[poor]
    reads = np.append(chains["query"], chains["target"])
    starts = np.maximum(np.append(chains["begin"], chains["start"]), lows[reads]) + _MARGIN
    stops = np.minimum(np.append(chains["end"], chains["stop"]), highs[reads]) - _MARGIN
    reads, starts, stops = (column[stops > starts] for column in (reads, starts, stops))
    means = np.bincount(reads, stops - starts, len(lengths)) / np.maximum(highs - lows, 1)
    needed = np.clip(np.ceil(_CONFIRMING_SHARE * means), 1, _MOST_CONFIRMING)

    offsets = offsets_of(lengths)
    events = np.sort(np.append((offsets[reads] + starts) << 1, (offsets[reads] + stops) << 1 | 1))
    owners = np.searchsorted(offsets, events >> 1, "right") - 1
    confirmed = np.cumsum(1 - 2 * (events & 1)) >= needed[owners]
    opening, closing = np.flatnonzero(np.diff(confirmed, prepend=False)).reshape(-1, 2).T
    shortest_first = np.argsort(events[closing] - events[opening], kind="stable")
    opening, closing = opening[shortest_first], closing[shortest_first]
    begins, ends, owners = np.zeros_like(lengths), np.zeros_like(lengths), owners[opening]
    begins[owners] = (events[opening] >> 1) - offsets[owners] - _MARGIN
    ends[owners] = (events[closing] >> 1) - offsets[owners] + _MARGIN
    return begins, ends


def _are_poor(chains: Array, count: int) -> Array:
    """Marks the reads whose matches have far fewer seeds than those of the reads that they match.

    Their overlaps are often missed, so they would seem to be contained in no read, and end up in the layout.
    """
    reads, others = np.append(chains["query"], chains["target"]), np.append(chains["target"], chains["query"])
    spans = np.tile(chains["end"] - chains["begin"], 2)
    piles = np.maximum(np.bincount(reads, spans, count), 1)
    densities = np.bincount(reads, np.tile(chains["score"], 2), count) / piles
    poor: Array = densities < _POOR_SHARE * np.bincount(reads, densities[others] * spans, count) / piles
    return poor
