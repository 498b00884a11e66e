"""Walks through a graph: vertices, each linked to the next. A contig spells one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assemblyframe.core.texts import offsets_of, spans_of
from assemblyframe.native.jit import Array

Walk = tuple[int, ...]


def reverse(walk: Sequence[int]) -> Walk:
    """The same walk on the other strand."""
    return tuple(vertex ^ 1 for vertex in reversed(walk))


class Walks(NamedTuple):
    """Walk i is steps `first[i]` to `first[i + 1]`. A connector's is empty."""

    first: Array
    vertices: Array
    starts: Array  # where each vertex begins in its walk's bases

    @property
    def owners(self) -> Array:
        """The walk of each step."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def turned(self, chosen: Array, spelled_lengths: Array, segment_lengths: Array) -> Walks:
        """The walk of each chosen `2 * number + strand`."""
        firsts, stops = self.first[chosen >> 1], self.first[(chosen >> 1) + 1]
        counts = stops - firsts
        flipped = np.repeat(chosen & 1, counts)
        steps = spans_of(firsts, stops)
        steps = np.where(flipped, np.repeat(firsts + stops - 1, counts) - steps, steps)
        vertices, starts = self.vertices[steps], self.starts[steps]
        from_end = np.repeat(spelled_lengths[chosen >> 1], counts) - starts - segment_lengths[vertices >> 1]
        return Walks(offsets_of(counts), vertices ^ flipped, np.where(flipped, from_end, starts))
