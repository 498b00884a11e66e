"""The default resolver: closes gaps, then carries single-copy segments through repeats."""

from __future__ import annotations

import math

import attrs
import numpy as np

from assemblyframe.cleaning.alleles import leftover_alleles, without_alleles
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, record_series
from assemblyframe.errors import UsageError
from assemblyframe.mapping.chains.containment import chains_onto, contained
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.circles import without_tandem_circles
from assemblyframe.stages.resolving.confirming import confirmed
from assemblyframe.stages.resolving.contig_walks import contig_walks
from assemblyframe.stages.resolving.gap_closing.rounds import with_gaps_closed
from assemblyframe.stages.resolving.joiner import Joiner
from assemblyframe.stages.resolving.resolved_graph import resolved_graph
from assemblyframe.stages.resolving.walker import Walker

_SHORTEST_HEMIZYGOUS = 500  # bases; a shorter allele may be too divergent for its chain to be found


@attrs.frozen(kw_only=True)
class PathExtension:
    """Thread the reads, close gaps by local assembly, and extend contigs where reads and mates agree.

    A branch is ruled out when the votes at a fork have less than the chance `doubt` if it were the true one.
    With `max_depth`, deeper reads are first subsampled to that, which bounds the memory.
    """

    doubt: float = 0.015
    close_gaps: bool = True
    max_depth: float | None = None

    def __attrs_post_init__(self) -> None:
        if not 0 < self.doubt < 1:
            raise UsageError(f"doubt must lie between 0 and 1, not {self.doubt}")

        if self.max_depth is not None and self.max_depth <= 0:
            raise UsageError(f"max_depth must be above 0, not {self.max_depth}")

    def resolve(self, graph: Graph, reads: Reads) -> Graph:
        if not len(graph) or not len(reads):
            return graph
        graph = attrs.evolve(graph, read_length=graph.read_length or reads.typical_length, walks=None)
        if self.max_depth is not None:
            reads = reads.subsampled(self.max_depth * int(graph.lengths.sum()))
        graph, reads, fragments, closed = with_gaps_closed(graph, reads, self.close_gaps)
        joiner = Joiner.of(Walker.of(graph, fragments, -math.log(self.doubt)))
        joiner.join_all()
        record(
            insert_sizes=[sizes.median for sizes in fragments.inserts],
            gaps_closed=closed,
            repeats_crossed=sum(len(walk) > 1 for walk in joiner.joins.values()) // 2,
        )
        record_series(insert_histograms=[sizes.histogram.tolist() for sizes in fragments.inserts])
        walks = without_tandem_circles(graph, joiner.walker, contig_walks(joiner))
        contigs = resolved_graph(graph, confirmed(graph, joiner, fragments, walks))
        contigs = attrs.evolve(contigs, joins=tuple(sorted([*contigs.joins, *joiner.joins_in(contigs)])))
        if graph.composition.has_alleles:
            contigs = without_alleles(contigs, _replaceable(contigs, leftover_alleles(contigs)))
        assert contigs.walks is not None
        return attrs.evolve(contigs, walks=contigs.walks._replace(pairs=fragments.spanning(reads)))


def _replaceable(contigs: Graph, alleles: Array) -> Array:
    """Less a diploid's hemizygous sequence, which no other contig would hold."""
    long = np.flatnonzero(alleles & (contigs.lengths >= _SHORTEST_HEMIZYGOUS))
    if contigs.composition.kind != "diploid" or not len(long):
        return alleles
    chains, marks = chains_onto(contigs.sequences, long), alleles.copy()
    in_kept = ~(alleles | contigs.connectors)[chains["query"]]
    marks[long] = contained(chains[in_kept], contigs.lengths[long])
    return marks
