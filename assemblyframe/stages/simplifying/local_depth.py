"""The default simplifier."""

from __future__ import annotations

import attrs

from assemblyframe.cleaning.deep_errors import without_deep_errors
from assemblyframe.cleaning.rules import (
    BUBBLE_SHARE,
    LINK_SHARE,
    Shares,
    without_errors_and_alleles,
    without_plain_errors,
)
from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.coverage.sample import find_composition, with_genome_size
from assemblyframe.errors import UsageError
from assemblyframe.stages.simplifying.minor_strain import without_minor_strain
from assemblyframe.stages.simplifying.population import population_consensus


@attrs.frozen(kw_only=True)
class LocalDepth:
    """Remove tips, bubbles and chimeric links that are shallow beside their neighbours, and fold alleles.

    A bubble's branch goes below `bubble_share` of one copy's depth, any other branch below `link_share`.
    What the sample is comes from the graph, unless `ploidy` (1 or 2) or `community` says. With the
    reads, two strains of nearly equal depth are told apart by phasing.
    """

    bubble_share: float = BUBBLE_SHARE
    link_share: float = LINK_SHARE
    ploidy: int | None = None
    community: bool | None = None

    def __attrs_post_init__(self) -> None:
        if self.ploidy not in (None, 1, 2):
            raise UsageError(f"ploidy must be 1 or 2, not {self.ploidy!r}")
        for name, share in (("bubble_share", self.bubble_share), ("link_share", self.link_share)):
            if not 0 <= share <= 1:
                raise UsageError(f"{name} must be from 0 to 1, not {share}")

    def simplify(self, graph: Graph, reads: Reads | None = None) -> Graph:
        before, shares = len(graph), Shares(self.bubble_share, self.link_share)
        graph = without_plain_errors(
            without_deep_errors(attrs.evolve(graph, composition=Composition())), shares
        )
        consensus = None if self.community or self.ploidy == 2 else population_consensus(graph)
        if consensus is None:
            graph = attrs.evolve(graph, composition=find_composition(graph, self.ploidy, self.community))
            if reads is not None:
                graph = without_minor_strain(graph, reads)
            graph = with_genome_size(without_errors_and_alleles(graph, shares))
        else:
            graph = consensus
        record(segments_before=before, segments=len(graph), sample=graph.composition.kind)
        if self.community:
            record(community_given=True)
        return graph
