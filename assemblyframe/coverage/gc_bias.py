"""How depth follows GC content, which can make the major strain's islands as shallow as the minor strain."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.native.jit import Array

SHORTEST_MEASURED = 1000  # bases; the fragments on a shorter segment lie mostly on its neighbours
_FEWEST_SEGMENTS = 20  # fewer give a slope by chance
_FITTED_FOLD = 1.4  # further from the line lie repeats, and what one strain alone has
_ROUNDS = 4  # each takes in the segments that the last line came near
_MOST_FOLD = 2.0  # the line is not trusted far beyond the segments that it was fitted to


class GcBias(NamedTuple):
    """A line from GC content to the logarithm of depth over one copy's."""

    slope: float = 0.0
    intercept: float = 0.0

    @classmethod
    def of(cls, graph: Graph, single: float) -> GcBias:
        long = (graph.own_lengths >= SHORTEST_MEASURED) & (graph.depths > 0)
        contents, folds, line = _contents(graph)[long], np.log(graph.depths[long] / single), cls()
        for _ in range(_ROUNDS):
            near = abs(folds - np.polyval(line, contents)) < np.log(_FITTED_FOLD)
            if np.count_nonzero(near) < _FEWEST_SEGMENTS or not np.ptp(contents[near]):
                break
            line = cls(*np.polyfit(contents[near], folds[near], 1).tolist())
        return line

    def factors(self, graph: Graph) -> Array:
        """By how much each long segment is deeper for its GC content; 1 for the others."""
        factors = np.exp(np.polyval(self, _contents(graph))).clip(1 / _MOST_FOLD, _MOST_FOLD)
        return np.where(graph.own_lengths >= SHORTEST_MEASURED, factors, 1.0)


def _contents(graph: Graph) -> Array:
    letters, offsets = graph.sequences.data, graph.sequences.offsets
    contents = np.zeros(len(graph))
    for segment in np.flatnonzero(graph.own_lengths >= SHORTEST_MEASURED).tolist():
        text = letters[offsets[segment] : offsets[segment + 1]]
        contents[segment] = np.count_nonzero((text == ord("G")) | (text == ord("C"))) / len(text)
    return contents
