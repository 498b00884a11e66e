"""The string graph of long reads: transitive reduction, then the cleaning of miniasm (Li 2016)."""

from __future__ import annotations

import attrs

from assemblyframe.cleaning.pruning import pruned
from assemblyframe.cleaning.transitive import without_transitive
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.steps import record


@attrs.frozen
class Pruned:
    """Drop transitive overlaps, then tips, bubbles, and the overlaps that short repeats make.

    A fork stays where no read spans its repeat.
    """

    def reduce(self, graph: ReadGraph) -> ReadGraph:
        reduced = without_transitive(graph)
        result = pruned(reduced)
        record(
            pruned_reads=reduced.kept.sum() - result.kept.sum(), pruned_overlaps=len(reduced) - len(result)
        )
        return result
