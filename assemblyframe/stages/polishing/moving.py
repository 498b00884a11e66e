"""Keeps the positions of joins, and of what the check observed, right through corrections."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.checking.observed import Observed
from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.corrections import Corrections

# Corrections in and around a suspect region. Reads also break off where wrong bases crowd, and those are now
# mended; a false junction draws one or two at most.
_CROWDED, _AROUND = 4, 50


def with_corrections(graph: Graph, corrections: Corrections) -> Graph:
    before, after = graph.sequences, corrections.applied(graph.sequences)
    if after is before or not graph.joins:
        return attrs.evolve(graph, sequences=after)
    segments, starts, ends = np.array([join[:3] for join in graph.joins]).T
    starts, ends = (
        _moved(corrections, before, after, segments, places).tolist() for places in (starts, ends)
    )
    joins = (
        join._replace(start=start, end=end)
        for join, start, end in zip(graph.joins, starts, ends, strict=True)
    )
    return attrs.evolve(graph, sequences=after, joins=tuple(joins))


def after_corrections(observed: Observed, corrections: Corrections, after: Texts) -> Observed:
    """What a correction touched is settled, since the reads chose it."""
    before, doubts, track = observed.sequences, observed.doubts, observed.track
    if after is before:
        return observed
    places = before.offsets[doubts.segments] + doubts.positions
    doubts = doubts.chosen(_within(corrections, places, places + observed.k) == 0)
    doubts = doubts._replace(positions=_moved(corrections, before, after, doubts.segments, doubts.positions))
    positions = _moved(corrections, before, after, track.segments, track.positions)
    track = track._replace(positions=np.minimum(positions, after.lengths[track.segments] - 1))

    segments, starts, ends = np.array([one[:3] for one in observed.suspects], np.int64).reshape(-1, 3).T
    offsets = before.offsets[segments]
    mended = _within(corrections, offsets + starts - _AROUND, offsets + ends + _AROUND) >= _CROWDED
    starts, ends = (_moved(corrections, before, after, segments, places) for places in (starts, ends))
    suspects = tuple(
        observed.suspects[row]._replace(start=int(starts[row]), end=int(ends[row]))
        for row in np.flatnonzero(~mended & (starts < ends)).tolist()
    )
    return attrs.evolve(observed, sequences=after, suspects=suspects, doubts=doubts, track=track)


def _within(corrections: Corrections, starts: Array, stops: Array) -> Array:
    """The number of corrections that touch each stretch of the letters of all segments."""
    count: Array = np.searchsorted(corrections.starts, stops) - np.searchsorted(
        corrections.stops, starts, "right"
    )
    return count


def _moved(corrections: Corrections, before: Texts, after: Texts, segments: Array, positions: Array) -> Array:
    """Where positions lie afterwards. One past its segment's length has gone round a circle."""
    lengths = before.lengths[segments]
    wrapped = positions > lengths
    places = before.offsets[segments] + np.where(wrapped, positions - lengths, positions)
    moved = corrections.moved(places)
    new_lengths = after.lengths[segments]
    # A position in a trimmed end goes to the new end.
    inside = np.clip(moved - after.offsets[segments], 0, new_lengths)
    rows = np.searchsorted(corrections.starts, places, "right") - 1
    in_trimmed_start = (rows >= 0) & (corrections.starts[rows] == before.offsets[segments])
    in_trimmed_start &= places < corrections.stops[rows]
    return np.where(in_trimmed_start, 0, inside) + np.where(wrapped, new_lengths, 0)
