"""Overlaps under edit distance, for Sanger, 454 and Ion Torrent reads."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.core.validators import between
from assemblyframe.mapping.reads.error_profile import profile_errors
from assemblyframe.mapping.reads.gapped import ROW_WIDTH, Limits, find_containers, find_overlaps
from assemblyframe.mapping.reads.minimizer_index import batches, index_reads, search_for
from assemblyframe.mapping.reads.read_matches import MinimizerIndex, capped_seeds
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import spread
from assemblyframe.stages.overlapping.repeats import report_cap

# The default `max_error`: read ends are a few times poorer than the mean; a higher limit joins repeats.
_LOWEST_LIMIT, _HIGHEST_LIMIT, _LIMIT_PER_DIVERGENCE = 0.02, 0.08, 3
_ROWS_PER_READ = 32  # a first guess; a batch with more is searched again


@attrs.frozen(kw_only=True)
class Gapped:
    """Seeds on minimizers, and verifies by alignment.

    An overlap may have one edit, and `max_error` more for each base; by default that follows from how much
    the reads differ. A seed brings up at most `max_candidates` reads, the longest.
    """

    max_error: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(between(0.0, 0.2))
    )
    max_candidates: int = attrs.field(default=500, validator=between(1))

    def index(self, reads: Reads, min_overlap: int) -> GappedSearch:
        max_error = self.max_error
        if max_error is None:
            divergence = profile_errors(reads).divergence
            max_error = min(_HIGHEST_LIMIT, _LOWEST_LIMIT + _LIMIT_PER_DIVERGENCE * divergence)
            record(divergence=round(divergence, 4))
        record(max_error=round(max_error, 4))
        every_read = np.flatnonzero(reads.packed.lengths)
        index = index_reads(reads.packed, every_read, min_overlap, self.max_candidates)
        return GappedSearch(reads, index, Limits(min_overlap, float(max_error)))


@attrs.frozen(eq=False)
class GappedSearch:
    reads: Reads
    index: MinimizerIndex
    limits: Limits

    def overlaps(self) -> ReadGraph:
        """Contained reads go first: in a deep run they are most reads, and need no overlaps."""
        packed, cap = self.reads.packed, self.index.max_candidates
        kept = packed.lengths > 0
        inside, _ = self._rows(find_containers, self.index, np.flatnonzero(kept))
        kept[inside[:, 0]] = False
        index = index_reads(packed, np.flatnonzero(kept), self.limits.min_overlap, cap)
        rows, capped = self._rows(find_overlaps, index, np.flatnonzero(kept))
        report_cap(capped, cap)
        return _as_graph(self.reads, np.concatenate([inside, rows]))

    def _rows(self, find: Callable[..., int], index: MinimizerIndex, chosen: Array) -> tuple[Array, int]:
        runs = batches(index.reads, chosen.astype(np.int32))
        found, capped = zip(*spread(_search, (find, index, self.limits), runs), strict=True)
        return np.concatenate(found), sum(capped)


def _search(shared: tuple[Callable[..., int], MinimizerIndex, Limits], batch: Array) -> tuple[Array, int]:
    find, index, limits = shared
    search, rows = search_for(index, batch), np.empty((_ROWS_PER_READ * len(batch), ROW_WIDTH), np.int32)
    count = find(index, search, batch, limits, rows)
    if count > len(rows):
        search, rows = search_for(index, batch), np.empty((count, ROW_WIDTH), np.int32)
        find(index, search, batch, limits, rows)
    return rows[:count].copy(), capped_seeds(search)


def _as_graph(reads: Reads, rows: Array) -> ReadGraph:
    """Sort end-to-end matches, each of a read with one that is no shorter, into overlaps and containments."""
    read, vertex, start, stop, other_start, other_stop, edits = rows.T
    span, other_span = stop - start, other_stop - other_start
    # With indels the longer read can lie within the shorter. The two are then as good as duplicates.
    overhang = reads.packed.lengths[read] - span
    contained = (overhang == 0) | (other_span == reads.packed.lengths[vertex >> 1])
    containments = np.column_stack([read, vertex, other_start, other_span, edits + overhang])[contained]
    strand = (start == 0).astype(np.int32)
    overlaps = np.column_stack([2 * read + strand, vertex ^ strand, span, other_span, edits])[~contained]
    return ReadGraph.of(reads, overlaps, containments, gapped=True)
