"""Joins the unitigs of long reads by the reads that span their repeats and gaps."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads, subset
from assemblyframe.mapping.chains.thinning import reads_for_depth
from assemblyframe.stages.scaffolding.long_range import LongRange

_MOST_DEPTH = 60


@attrs.frozen
class Spanning:
    """`LongRange` for long reads alone: it uses the reads that the layout left out as contained or poor."""

    def resolve(self, graph: Graph, reads: Reads) -> Graph:
        if graph.circular.all():
            return graph
        long = subset(reads, np.flatnonzero(reads_for_depth(reads, _MOST_DEPTH)))
        return LongRange().scaffold(graph, attrs.evolve(subset(reads, np.arange(0)), long=long))

    def scaffold(self, graph: Graph, reads: Reads) -> Graph:
        return self.resolve(graph, reads)
