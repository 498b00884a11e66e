"""Opens the circles that may be the unit of a tandem array, and no molecule of their own."""

from __future__ import annotations

from itertools import chain

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import spans_of
from assemblyframe.core.walks import Walk
from assemblyframe.coverage.copies import likely_present
from assemblyframe.coverage.depths import LONG_SEGMENT, weighted_median
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.joiner import ContigWalk
from assemblyframe.stages.resolving.walker import Walker

_LOW_COVERAGE = 14  # below it, the links into an array may be missing
_SMALLEST_CIRCLE = 200  # the smallest viroids and satellites are a little longer


def without_tandem_circles(graph: Graph, walker: Walker, contigs: list[ContigWalk]) -> list[ContigWalk]:
    if not any(contig.circular for contig in contigs):
        return contigs
    passed = chain.from_iterable({vertex >> 1 for vertex in contig.vertices} for contig in contigs)
    holders = np.bincount(np.fromiter(passed, np.int64), minlength=len(graph))
    own, depths, degrees = walker.own_lengths, graph.depths, graph.degrees
    is_thin = weighted_median(depths, own) < _LOW_COVERAGE
    is_real = (own >= LONG_SEGMENT) & likely_present(depths, walker.coverage.single)

    def is_unit(circle: Walk) -> bool:
        segments = np.array(circle) >> 1
        length = own[segments].sum()
        if length < _SMALLEST_CIRCLE:
            return True
        if length < walker.reach and (is_thin or depths[segments].min() < _LOW_COVERAGE):
            return True
        flanks = _neighbours(graph, segments[holders[segments] == 1])
        # A flank that leads only into the circle needs it, and no other contig passes there to take it on.
        return bool(
            (is_real[flanks >> 1] & (degrees[flanks ^ 1] == 1) & ~np.isin(flanks >> 1, segments)).any()
        )

    return [ContigWalk(vertices, circular and not is_unit(vertices)) for vertices, circular in contigs]


def _neighbours(graph: Graph, segments: Array) -> Array:
    links = graph.links
    neighbours: Array = links.targets[spans_of(links.first[2 * segments], links.first[2 * segments + 2])]
    return neighbours
