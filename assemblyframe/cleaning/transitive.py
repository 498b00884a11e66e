"""Drops the overlaps that paths of longer overlaps explain."""

from __future__ import annotations

import numpy as np

from assemblyframe.cleaning.transitive_arcs import Adjacency, Reached, mark_transitive
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.runtime.parallel import in_threads, ranges

_VERTICES_PER_TASK = 1 << 14
_LEAST_ROOM = 1 << 10  # vertices followed from one source; past that, in a repeat, its overlaps stay
_LEAST_SLACK = 5  # bases by which two gapped paths may differ, beyond their edits


def without_transitive(graph: ReadGraph) -> ReadGraph:
    # Paths of two arcs are cheap to try, and leave a sparse graph for the longer ones.
    return _reduced(_reduced(graph, deep=False), deep=True)


def _reduced(graph: ReadGraph, deep: bool) -> ReadGraph:
    arcs = graph.arcs()
    rows = arcs.rows >> 1
    slacks = graph.overlaps.edits[rows] + _LEAST_SLACK if graph.gapped else np.zeros(len(rows), np.int32)
    adjacency = Adjacency(arcs.first, arcs.targets, arcs.shifts, slacks)
    marks = np.zeros(len(rows), bool)

    def mark(chunk: tuple[int, int]) -> None:
        room = _LEAST_ROOM + 4 * int(np.diff(arcs.first[chunk[0] : chunk[1] + 1]).max())
        reached = Reached(np.full(2 * room, -1), np.empty(2 * room, np.int32), np.empty(room, np.int32), deep)
        mark_transitive(adjacency, *chunk, reached, marks)

    in_threads(mark, ranges(len(arcs.first) - 1, _VERTICES_PER_TASK))
    kept = np.ones(len(graph), bool)
    kept[rows[marks]] = False
    return graph.with_overlaps(kept)
