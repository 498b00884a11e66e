"""What a join between two contigs does to their bases."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph_edits import cut_stretches
from assemblyframe.core.joins import Bases
from assemblyframe.core.letters import reverse_complement
from assemblyframe.joining.acceptor import Proposal
from assemblyframe.stages.scaffolding.anchors import Anchors

_SHARED_END = 31  # bases that show two tails to overlap, in a graph that has no k


class ContigJoin(NamedTuple):
    """Contig vertex `target` follows `source`, once `cuts` bases are gone from the end of each."""

    source: int
    target: int
    cuts: tuple[int, int]
    fill: bytes | int  # the bases between, or the size of a gap
    passed: Sequence[int] = ()  # the segments of the cleaned graph that the fill holds
    from_long_reads: bool = False  # some of the fill is their consensus, and not the graph's

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target ^ 1

    @property
    def distance(self) -> int:
        """From the end of one contig to the start of the other, before the cuts."""
        return (self.fill if isinstance(self.fill, int) else len(self.fill)) - sum(self.cuts)

    @property
    def bases(self) -> Bases:
        if isinstance(self.fill, int):
            return "gap"
        return "long reads" if self.from_long_reads else "graph"


def outside_fills(anchors: Anchors, joins: Sequence[Proposal[ContigJoin]]) -> Anchors:
    """Less the anchors of the contigs that now stand in a fill."""
    joined = {end >> 1 for join in joins for end in join.ends}
    passed = np.array([segment for join in joins for segment in join.between.passed], np.int64)
    inside = set((anchors.homes[2 * passed[anchors.chosen[passed]]] >> 1).tolist()) - joined
    return anchors.without(np.isin(anchors.homes[::2] >> 1, list(inside))) if inside else anchors


def gap_join(anchors: Anchors, source: int, target: int, distance: int) -> ContigJoin:
    """A gap between two contigs. Tails that overlap go, or the scaffold would hold their bases twice."""
    ends, k = np.array([source, target ^ 1]), anchors.graph.k or _SHARED_END
    tails = anchors.tails[ends].clip(0).tolist()
    if distance > -k or not sum(tails):
        return ContigJoin(source, target, (0, 0), distance)
    bounds = anchors.contigs.sequences.offsets
    lengths = bounds[(ends >> 1) + 1] - bounds[ends >> 1]
    sizes = np.minimum(lengths, np.add(tails, k))
    before, after = cut_stretches(anchors.contigs, ends, lengths - sizes, sizes)
    after = reverse_complement(after)
    if before[-k:] not in after and after[:k] not in before:  # the estimate is wrong, or another strain's
        return ContigJoin(source, target, (0, 0), distance)
    first = min(tails[0], 1 - distance)
    second = min(tails[1], 1 - distance - first)
    return ContigJoin(source, target, (first, second), distance + first + second)
