"""Opens the circles that may be the unit of a tandem array, and no molecule of their own."""

from __future__ import annotations

from itertools import chain

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.walks import Walk
from assemblyframe.stages.resolving.joiner import ContigWalk
from assemblyframe.stages.resolving.walker import Walker

_LOW_COVERAGE = 14  # below it, the links into an array may be missing
_SMALLEST_CIRCLE = 200  # the smallest viroids and satellites are a little longer


def without_tandem_circles(graph: Graph, walker: Walker, contigs: list[ContigWalk]) -> list[ContigWalk]:
    if not any(contig.circular for contig in contigs):
        return contigs
    passed = chain.from_iterable({vertex >> 1 for vertex in contig.vertices} for contig in contigs)
    holders = np.bincount(np.fromiter(passed, np.int64), minlength=len(graph))
    single_copy = walker.single_copy

    def is_unit(circle: Walk) -> bool:
        segments = np.array(circle) >> 1
        length = walker.own_lengths[segments].sum()
        depth = min(single_copy.typical_depth, graph.depths[segments].min())
        if length < _SMALLEST_CIRCLE or (length < walker.reach and depth < _LOW_COVERAGE):
            return True
        return single_copy.strands_a_flank(segments[holders[segments] == 1], segments)

    return [ContigWalk(vertices, circular and not is_unit(vertices)) for vertices, circular in contigs]
