"""A scaffold's runs of N, across which reads cannot be asked."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from assemblyframe.checking.suspects import Suspect
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array

SHORTEST_GAP = 10  # as GenBank counts them; reads align across fewer
_BESIDE = 200  # bases; reads that reach into a gap are lost, and the last bases before one are the weakest


def gaps_in(sequences: Texts) -> Array:
    """The start and stop of each gap, in the letters of all sequences."""
    unknown = np.flatnonzero(sequences.data == ord("N"))
    starts = unknown[np.diff(unknown, prepend=-2) > 1]
    stops = unknown[np.diff(unknown, append=len(sequences.data) + 1) > 1] + 1
    gaps: Array = np.column_stack([starts, stops])[stops - starts >= SHORTEST_GAP]
    return gaps


def called_bases(sequences: Texts) -> Array:
    """The length of each sequence without its gaps."""
    starts, stops = gaps_in(sequences).T
    owners = np.searchsorted(sequences.offsets, starts, "right") - 1
    called: Array = sequences.lengths - np.bincount(owners, stops - starts, len(sequences))
    return called


def clear_of_gaps(suspects: Sequence[Suspect], sequences: Texts) -> list[Suspect]:
    """The suspect regions that no gap explains."""
    if not suspects:
        return []
    gaps, clear = gaps_in(sequences), []
    for suspect in suspects:
        first, stop = sequences.offsets[suspect.segment : suspect.segment + 2]
        start, end = max(first, first + suspect.start - _BESIDE), min(stop, first + suspect.end + _BESIDE)
        if np.searchsorted(gaps[:, 0], end) == np.searchsorted(gaps[:, 1], start, "right"):
            clear.append(suspect)
    return clear
