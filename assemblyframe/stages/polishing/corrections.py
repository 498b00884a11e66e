"""Writes the chosen alleles into the segments, and cuts their ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.native.jit import Array


class Corrections(NamedTuple):
    """Stretches of the segments' letters, in order and apart, and what replaces each."""

    segments: Array
    starts: Array  # in the letters of all segments
    stops: Array
    texts: list[bytes]

    @property
    def growth(self) -> Array:
        growth: Array = np.fromiter(map(len, self.texts), np.int64) - (self.stops - self.starts)
        return growth

    def applied(self, sequences: Texts) -> Texts:
        if not self.texts:
            return sequences
        letters, pieces = sequences.data.data, list[bytes | memoryview]()
        for copied, start, text in zip(
            [0, *self.stops.tolist()], self.starts.tolist(), self.texts, strict=False
        ):
            pieces += [letters[copied:start], text]
        data = np.frombuffer(bytearray().join([*pieces, letters[self.stops[-1] :]]), np.uint8)
        growth = np.bincount(self.segments, self.growth, len(sequences)).astype(np.int64)
        return Texts(data, offsets_of(sequences.lengths + growth))

    def moved(self, places: Array) -> Array:
        """Where letters lie afterwards. A stretch's first letter stays the first of its replacement."""
        moved: Array = places + offsets_of(self.growth)[np.searchsorted(self.stops, places, "right")]
        return moved

    def with_trims(self, sequences: Texts, segments: Array, trims: Array) -> Corrections:
        """Also cut `trims[row, start | end]` bases from each of `segments`."""
        rows, sides = np.nonzero(trims)
        lengths = trims[rows, sides]
        starts = sequences.offsets[segments[rows] + sides] - sides * lengths
        columns = np.hstack([np.stack(self[:3]), np.stack([segments[rows], starts, starts + lengths])])
        order, texts = np.argsort(columns[1]), self.texts + [b""] * len(rows)
        segments, starts, stops = columns[:, order]
        return Corrections(segments, starts, stops, [texts[row] for row in order.tolist()])
