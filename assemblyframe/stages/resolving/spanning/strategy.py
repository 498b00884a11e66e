"""Joins the unitigs of long reads by the reads that span their repeats and gaps."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.core.validators import between
from assemblyframe.coverage.single_copy import SingleCopy
from assemblyframe.joining.acceptor import Acceptor
from assemblyframe.mapping.chains.mapper import contig_search, search_with
from assemblyframe.mapping.chains.thinning import reads_for_depth
from assemblyframe.stages.resolving.spanning.bridges import bridged, propose_bridges
from assemblyframe.stages.resolving.spanning.terminal_repeats import open_false_circles

_MOST_DEPTH = 100


@attrs.frozen(kw_only=True)
class Spanning:
    """Joins two single-copy ends that `min_reads` reads run between, and opens circles that no read closes.

    All reads count, also those that the layout left out as contained, clipped or poor.
    """

    min_reads: int = attrs.field(default=2, validator=between(1))

    def resolve(self, graph: Graph, reads: Reads) -> Graph:
        if not graph.circular.all():
            chosen = np.flatnonzero(reads_for_depth(reads, _MOST_DEPTH))
            chains = search_with(contig_search(graph.sequences, reads), chosen)[0]
            depths = (
                np.bincount(chains["target"], chains["stop"] - chains["start"], len(graph)) / graph.lengths
            )
            graph = attrs.evolve(graph, depths=depths)
            acceptor = Acceptor(SingleCopy.of(graph), {"long reads": self.min_reads})
            joins = acceptor.accept(propose_bridges(graph, reads, chains))
            record(long_read_joins=len(joins))
            graph = bridged(graph, joins)
        return open_false_circles(graph, reads)

    def scaffold(self, graph: Graph, reads: Reads) -> Graph:
        """Long reads leave no gap of unknown bases, so this is `resolve`."""
        return self.resolve(graph, reads)
