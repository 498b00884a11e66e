"""The layout of Lederman 2012: each read end keeps its best overlap."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import MISMATCH_PENALTY, Containments, ReadGraph
from assemblyframe.core.steps import record
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.reducing.choices import NO_ARC, Choices, choose_arcs, pass_over_reads
from assemblyframe.stages.reducing.transitive import Transitive

_ROUNDS = 12  # taking one read out can spare its neighbour; such runs are short
_READS_PER_TASK = 1 << 18


@attrs.frozen
class BestEdge:
    """Keeps the overlap of highest score at each read end: long, and with few mismatches.

    An overlap stays when either of its reads picks it, so a repeat still shows as a fork. A read that its
    neighbours pass over, most often for an error, is set aside, and still counts in depth and consensus.
    """

    def reduce(self, graph: ReadGraph) -> ReadGraph:
        arcs, overlaps, reads = graph.arcs(), graph.overlaps, len(graph.reads)
        lengths = graph.reads.packed.lengths
        scores = np.minimum(overlaps.source_spans, overlaps.target_spans) - MISMATCH_PENALTY * overlaps.edits
        best, passed_over = np.empty(2 * reads, np.int64), np.zeros(reads, bool)
        choices = Choices(
            lengths, arcs.first, arcs.targets, arcs.shifts, scores[arcs.rows >> 1], best, passed_over
        )
        in_threads(lambda chunk: choose_arcs(choices, *chunk), ranges(2 * reads, _READS_PER_TASK))
        for _ in range(_ROUNDS):
            if not sum(pass_over_reads(choices, *chunk) for chunk in ranges(reads, _READS_PER_TASK)):
                break
        record(reads_passed_over=np.count_nonzero(passed_over))

        kept = np.zeros(len(graph), bool)
        kept[arcs.rows[best[(best != NO_ARC) & ~np.repeat(passed_over, 2)]] >> 1] = True
        aside = np.flatnonzero(passed_over).astype(np.int32)
        onward = best[2 * aside]
        edits = overlaps.edits[arcs.rows[onward] >> 1]
        beside = Containments(aside, arcs.targets[onward], -arcs.shifts[onward], lengths[aside], edits)
        return Transitive().reduce(graph.with_overlaps(kept).with_containments(beside))
