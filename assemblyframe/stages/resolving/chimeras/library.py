"""Decides whether the reads hold many chimeras, and if so gives a graph and reads without them."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.chimeras.links import count_junctions, without_chimeric_links
from assemblyframe.stages.resolving.chimeras.splits import chimeric_share, cut_at_junctions, find_splits
from assemblyframe.stages.resolving.fragments import Fragments, find_fragments

# Of the reads. Ligation leaves a few in a thousand, which cleaning copes with; and the remedy costs the
# joins that one molecule would have made.
_MANY_CHIMERAS = 0.03


def without_chimeras(
    graph: Graph, threader: Threader, reads: Reads, fragments: Fragments
) -> tuple[Graph, Reads] | None:
    """None if there are few."""
    if not graph.k:
        return None
    # A read fits the graph if that holds its junction, so the two kinds are counted apart.
    likely = chimeric_share(threader, reads, _suspects(reads, fragments))
    if likely + 2 * count_junctions(graph) / len(reads) < _MANY_CHIMERAS:
        return None
    graph = without_chimeric_links(graph, fragments, reads.pairs)
    threader = Threader.of(graph)
    suspects = _suspects(reads, find_fragments(graph, threader, reads))
    if (share := chimeric_share(threader, reads, suspects)) < _MANY_CHIMERAS:
        return None
    record(chimeric_reads=round(share, 3))
    return graph, cut_at_junctions(reads, suspects, find_splits(threader, reads, suspects))


def _suspects(reads: Reads, fragments: Fragments) -> Array:
    """The loose reads, but for mate pairs, whose junctions are made on purpose."""
    jumping = [number for number, library in enumerate(fragments.paired) if library.jumps]
    libraries = np.searchsorted([library.stop for library in reads.libraries], fragments.loose, "right")
    suspects: Array = fragments.loose[~np.isin(libraries, jumping)]
    return suspects
