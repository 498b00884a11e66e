"""The string graph of long reads: transitive reduction, then the cleaning of miniasm (Li 2016)."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.cleaning.pruning import pruned
from assemblyframe.cleaning.transitive import without_transitive
from assemblyframe.core.overlaps import ReadGraph

_MOST_RETRIES = 2  # more would only peel the other allele of each bubble, read by read


@attrs.frozen
class Pruned:
    """Drop transitive overlaps, then tips, bubbles, and the overlaps that short repeats make.

    A fork stays where no read spans its repeat.
    """

    def reduce(self, graph: ReadGraph) -> ReadGraph:
        result = pruned(without_transitive(graph))
        # A chimera may have contained true reads, such as all of a small plasmid's. They get another chance.
        for _ in range(_MOST_RETRIES):
            gone = graph.kept & ~result.kept
            if graph.chains is None or not gone.any():
                break
            lengths = np.where(gone, np.int32(0), graph.reads.packed.lengths)
            reads = attrs.evolve(graph.reads, packed=graph.reads.packed._replace(lengths=lengths))
            graph = ReadGraph.of_chains(reads, graph.chains)
            result = pruned(without_transitive(graph))
        return result
