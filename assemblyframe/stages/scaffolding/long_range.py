"""The default scaffolder."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import ContigWalks, Graph
from assemblyframe.core.joins import Evidence
from assemblyframe.core.libraries import PairedLibrary
from assemblyframe.core.reads import Reads, reads_at
from assemblyframe.core.spanning import SpanningPairs
from assemblyframe.core.steps import record
from assemblyframe.core.texts import offsets_of
from assemblyframe.core.walks import Walks
from assemblyframe.errors import UsageError
from assemblyframe.joining.acceptor import Acceptor, Proposal
from assemblyframe.stages.scaffolding.anchors import Anchors
from assemblyframe.stages.scaffolding.joined_graph import joined_graph
from assemblyframe.stages.scaffolding.joins import ContigJoin, outside_fills
from assemblyframe.stages.scaffolding.pair_gaps import join_by_pairs
from assemblyframe.stages.scaffolding.pairs import thread_pairs
from assemblyframe.stages.scaffolding.terminal_repeats import open_terminal_repeats
from assemblyframe.stages.scaffolding.walk_joins import join_by_walks


@attrs.frozen(kw_only=True)
class LongRange:
    """Join single-copy contigs by long reads, mate pairs and ordinary pairs.

    A join needs `min_long_reads` long reads or `min_pairs` pairs, and few that speak against it.
    """

    min_long_reads: int = 2
    min_pairs: int = 5

    def __attrs_post_init__(self) -> None:
        for name, value in attrs.asdict(self).items():
            if value < 1:
                raise UsageError(f"{name} must be 1 or more, not {value}")

    def scaffold(self, graph: Graph, reads: Reads) -> Graph:
        return open_terminal_repeats(self._joined(graph, reads), reads)

    def _joined(self, graph: Graph, reads: Reads) -> Graph:
        has_long = reads.long is not None and len(reads.long) > 0
        contigs = attrs.evolve(graph, walks=None)
        if (graph.connectors | graph.circular).all() or not (has_long or reads.pairs):
            return contigs
        walks = graph.known_walks or walks_of_itself(contigs, reads)
        anchors = Anchors.of(contigs, walks.graph, walks.steps)
        fewest: dict[Evidence, int] = dict.fromkeys(("pairs", "mate pairs", "depth"), self.min_pairs)
        acceptor = Acceptor(anchors.single_copy, fewest | {"long reads": self.min_long_reads})
        joins: list[Proposal[ContigJoin]] = []
        extensions: list[ContigJoin] = []
        contested: list[int] = []
        if reads.long is not None and has_long:
            from assemblyframe.stages.scaffolding.long_joins import join_by_long_reads

            joins, extensions, contested = join_by_long_reads(anchors, acceptor, reads.long)
        paths, libraries = thread_pairs(walks.pairs, anchors)
        if libraries:
            if any(library.jumps for library in libraries) or graph.composition.kind == "clonal":
                joins += join_by_walks(
                    outside_fills(anchors, joins), acceptor, paths, libraries, {*contested}
                )
            joins = join_by_pairs(outside_fills(anchors, joins), acceptor, paths, libraries, joins)
        result = joined_graph(anchors, joins, extensions)
        jumping = [library for library in libraries if library.jumps]
        if jumping:
            record(
                mate_pair_inserts=[library.sizes.median for library in jumping],
                mate_pair_orientations=["outward" if library.outward else "inward" for library in jumping],
            )
        record(joins=sum(join.between.bases != "gap" for join in joins), gaps=len(result.gaps))
        return result


def walks_of_itself(graph: Graph, reads: Reads) -> ContigWalks:
    """For a graph that `resolve` did not make: each contig is one step, and all pairs are to be mapped."""
    vertices = 2 * np.flatnonzero(~graph.connectors)
    steps = Walks(offsets_of(~graph.connectors), vertices, np.zeros_like(vertices))
    paired = [library for library in reads.libraries if library.paired]
    pairs = (
        SpanningPairs(reads_at(reads.packed, slice(rows.first, rows.stop)), PairedLibrary())
        for rows in paired
    )
    return ContigWalks(graph, steps, graph.sequences, tuple(pairs))
