"""The simple bubbles of a graph: segments that run between the same two vertices, and nowhere else."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.native.jit import Array


class Bubbles(NamedTuple):
    """A row for each branch but its bubble's deepest."""

    minor: Array  # that branch's segment
    major: Array  # the deepest branch's
    total: Array  # the depth of all the bubble's branches
    flanks: Array  # [row, 2], the segments on either side

    @classmethod
    def of(cls, graph: Graph) -> Bubbles:
        links, degrees = graph.links, graph.degrees
        branches = np.flatnonzero((degrees[::2] == 1) & (degrees[1::2] == 1))
        ends = np.sort(links.targets[links.first[:-1].reshape(-1, 2)[branches]], axis=1).astype(np.int64)
        keys, depths = ends[:, 0] << 32 | ends[:, 1], graph.depths[branches]
        order = np.lexsort((-depths, keys))
        first = np.diff(keys[order], prepend=-1) != 0
        sites = np.cumsum(first) - 1
        # A branch that leaves and enters by the same end would fit either way round.
        rows = np.flatnonzero(~first & (ends[order, 0] != ends[order, 1]))
        totals = np.bincount(sites, depths[order])[sites[rows]]
        return cls(branches[order[rows]], branches[order[first]][sites[rows]], totals, ends[order[rows]] >> 1)

    def chosen(self, rows: Array) -> Bubbles:
        return Bubbles(*(column[rows] for column in self))
