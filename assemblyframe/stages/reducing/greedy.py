"""The layout of the greedy assembler (Mounsef and others): longest overlap first."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.steps import record, warn
from assemblyframe.core.validators import between
from assemblyframe.stages.reducing.choices import NO_ARC, join_free_ends
from assemblyframe.stages.reducing.transitive import Transitive


@attrs.frozen(kw_only=True)
class Greedy:
    """Takes overlaps from the longest down, each if both its read ends are still free.

    A rival overlap that leads elsewhere is the mark of a repeat. It stays as a fork, where the contig stops,
    if it is more than `rival_share` as long as the overlap that beat it. At 1 none stays, as in the paper.
    """

    rival_share: float = attrs.field(default=0.25, validator=between(0.0, 1.0))

    def reduce(self, graph: ReadGraph) -> ReadGraph:
        graph = Transitive().reduce(graph)
        sources, targets, spans, _, edits = graph.overlaps
        taken = np.full(2 * len(graph.reads), NO_ARC)
        join_free_ends(sources, targets, np.lexsort((edits, -spans)), taken)
        chosen = taken[sources] == np.arange(len(graph))
        winning_spans = np.append(spans, 0)[taken]  # NO_ARC picks the 0
        beaten_by = np.maximum(winning_spans[sources], winning_spans[targets ^ 1])
        rivals = ~chosen & (spans > self.rival_share * beaten_by)
        overruled = len(graph) - np.count_nonzero(chosen | rivals)
        record(
            joins=np.count_nonzero(chosen), rivals_kept=np.count_nonzero(rivals), rivals_overruled=overruled
        )
        if overruled:
            warn(
                f"{overruled:,} overlaps lost to longer ones that lead elsewhere. If the sequence has "
                "long repeats, some joins may be wrong; Greedy(rival_share=0) stops at every repeat."
            )
        return graph.with_overlaps(chosen | rivals)
