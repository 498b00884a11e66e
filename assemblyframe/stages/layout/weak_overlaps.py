"""Drops the overlaps that a repeat shorter than the reads makes between two places."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.overlaps import ReadGraph

_WEAK_SHARE = 0.7  # higher cuts more short repeats, and more true overlaps where coverage dips


def without_weak_overlaps(graph: ReadGraph) -> ReadGraph:
    """An overlap goes only when both its reads have a much longer one at that end, so no dead end opens.

    At the ends of a repeat longer than the reads, each way out is its own read's best, and stays.
    """
    sources, targets, leaving, entering, _ = graph.overlaps
    longest = np.zeros(2 * len(graph.reads), np.int32)
    np.maximum.at(longest, sources, leaving)
    np.maximum.at(longest, targets ^ 1, entering)
    weak = (leaving < _WEAK_SHARE * longest[sources]) & (entering < _WEAK_SHARE * longest[targets ^ 1])
    return graph.with_overlaps(~weak) if weak.any() else graph
