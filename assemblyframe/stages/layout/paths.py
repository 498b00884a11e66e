"""The unbranched paths of a string graph, before they have bases."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import Overlaps, ReadGraph
from assemblyframe.native.jit import Array
from assemblyframe.stages.layout.placing import NOWHERE, Layout, walk_unitigs


@attrs.frozen(eq=False)
class UnitigPaths:
    layout: Layout  # of the reads that are kept
    offsets: Array  # where each path starts, when they lie end to end
    between: Overlaps  # those within no path

    @classmethod
    def of(cls, graph: ReadGraph) -> UnitigPaths:
        count = len(graph.reads)
        sources, targets, leaving, entering, _ = graph.overlaps
        degrees = np.bincount(sources, minlength=2 * count) + np.bincount(targets ^ 1, minlength=2 * count)
        sole = (degrees[sources] == 1) & (degrees[targets ^ 1] == 1)
        onward, spans = np.full(2 * count, NOWHERE, np.int32), np.zeros(2 * count, np.int32)
        onward[sources[sole]], spans[sources[sole]] = targets[sole], entering[sole]
        onward[targets[sole] ^ 1], spans[targets[sole] ^ 1] = sources[sole] ^ 1, leaving[sole]

        layout = Layout(
            np.full(count, NOWHERE, np.int32), np.zeros(count, np.int64), np.zeros(count, np.int32)
        )
        offsets = np.zeros(count + 1, np.int64)
        found = walk_unitigs(graph.reads.packed.lengths, graph.kept, onward, spans, layout, offsets)
        # The overlap that closes a circle leads to the read that opens its path.
        later = np.where((layout.unitigs[sources >> 1] ^ sources) & 1, sources, targets) >> 1
        between = graph.with_overlaps(~sole | (layout.skips[later] == 0)).overlaps
        return cls(layout, offsets[: found + 1].copy(), between)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def ends(self) -> tuple[Array, Array]:
        """For each overlap between paths, the path that it leaves and the one that it enters, as vertices."""
        unitigs, (sources, targets) = self.layout.unitigs, self.between[:2]
        return unitigs[sources >> 1] ^ (sources & 1), unitigs[targets >> 1] ^ (targets & 1)
