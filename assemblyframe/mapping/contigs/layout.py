"""The segments that are no connectors, laid end to end as contigs in one packed array."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.contigs.hits import MAX_EDITS
from assemblyframe.mapping.contigs.target import BIN, CIRCLE_LEAD
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters
from assemblyframe.runtime.parallel import in_threads


@attrs.frozen(eq=False)
class ContigPositions:
    """A position counts bases of the packed array. Each column has a row for each contig."""

    graph: Graph
    segments: Array
    packed: Packed
    lengths: Array
    spans: Array  # as in `Target`
    periods: Array
    linked: Array  # [contig, start | end]: whether that end has a link
    overlaps: Array  # [contig, start | end]: the longest overlap of a link there

    @classmethod
    def of(cls, graph: Graph, reads: Reads) -> ContigPositions:
        segments = np.flatnonzero(~graph.connectors)
        lengths, texts = graph.lengths[segments], graph.sequences
        linked = graph.degrees.reshape(-1, 2)[segments, ::-1] > 0
        overlaps = graph.end_overlaps.reshape(-1, 2)[segments, ::-1].astype(np.int64)
        periods = lengths * (graph.circular[segments] & (overlaps[:, 0] == 0))
        spans = lengths
        if periods.any():
            longest = in_threads(lambda block: reads.packed.lengths[slice(*block)].max(), reads.blocks())
            spans = lengths + (periods > 0) * (CIRCLE_LEAD + int(max(longest, default=0)) + MAX_EDITS)
        offsets = offsets_of(_in_bins(spans))
        letters = np.zeros(offsets[-1], np.uint8)
        for source, length, start, span in np.column_stack(
            [texts.offsets[segments], lengths, offsets[:-1], spans]
        ).tolist():
            text = texts.data[source : source + length]
            letters[start : start + span] = (
                text if span == length else np.tile(text, span // length + 1)[:span]
            )
        texts.park()
        return cls(graph, segments, pack_letters(letters, offsets), lengths, spans, periods, linked, overlaps)

    @property
    def starts(self) -> Array:
        return self.packed.starts

    @property
    def size(self) -> int:
        """A bound on all positions, in whole bins."""
        return int(self.starts[-1] + _in_bins(self.spans[-1]))

    def contigs_at(self, positions: Array) -> Array:
        return np.searchsorted(self.starts, positions, "right") - 1


def _in_bins(spans: Array) -> Array:
    """The positions that contigs take, with a spare bin after each."""
    taken: Array = (spans // BIN + 2) * BIN
    return taken
