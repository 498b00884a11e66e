"""Narrows a targeted assembly's graph to what the baits reach."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components, keep_segments
from assemblyframe.core.polished import UNPLACED
from assemblyframe.core.reads import Reads
from assemblyframe.errors import AssemblyError
from assemblyframe.mapping.contigs.placing import place_reads
from assemblyframe.native.jit import Array
from assemblyframe.stages.baiting.outward import DEFAULT_DISTANCE

_PIECE = 100  # bases of a bait: a read's length, which the mapper is made for
_ARM = 1000  # a shorter dead end is a ragged edge, not another stretch of the genome
_TRIES = 8  # copies of each piece, and so about the most copies of a repeat that are found


def keep_reached(graph: Graph, baits: Sequence[str], distance: int | None = None) -> Graph:
    """The segments that hold part of a bait, and the rest of their component where that is one molecule.

    It is taken for one when it has at most two arms and is no longer than growth from the baits could make
    a line. Any other has spread through a repeat to its other copies.
    """
    if len(graph) == 0:
        return graph
    distance = DEFAULT_DISTANCE if distance is None else distance
    holders, groups = _holders(graph, baits), components(graph)
    if not holders.any():
        raise AssemblyError("too few reads match the baits to make a contig of them.")
    arms = (graph.degrees == 0).reshape(-1, 2).sum(axis=1) * (graph.lengths >= _ARM)
    sizes = np.bincount(groups, graph.own_lengths * ~graph.connectors)
    whole = (np.bincount(groups, arms) <= 2) & (sizes <= 2 * (distance + _ARM) + sum(map(len, baits)))
    return keep_segments(graph, holders | (whole & (np.bincount(groups, holders) > 0))[groups])


def _holders(graph: Graph, baits: Sequence[str]) -> Array:
    """Whether each segment is a best place for some piece of a bait."""
    pieces = [
        bait[start : start + _PIECE]
        for bait in baits
        for start in [*range(0, len(bait) - _PIECE, _PIECE // 4), max(0, len(bait) - _PIECE)]
    ]
    holders = np.zeros(len(graph), bool)
    # Each piece goes to one of its equal places by its number, so repeats of it find the other copies.
    segments = place_reads(graph, Reads.of(pieces * _TRIES)).segments
    holders[segments[segments != UNPLACED]] = True
    return holders
