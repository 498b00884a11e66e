"""Joins each unbranched path of reads into one segment."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.overlaps import Overlaps, ReadGraph
from assemblyframe.core.steps import record
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters
from assemblyframe.native.strands import strands_of
from assemblyframe.stages.layout.consensus import agreeing, gapped_consensus, straight_consensus
from assemblyframe.stages.layout.drafts import draft_graph
from assemblyframe.stages.layout.folding import folded, own_lengths
from assemblyframe.stages.layout.paths import UnitigPaths
from assemblyframe.stages.layout.pileup import PlacedReads
from assemblyframe.stages.layout.placing import NOWHERE, fit_links, place_contained
from assemblyframe.stages.layout.weak_overlaps import without_weak_overlaps

_LEAST_LINK_SLACK = 8  # bases that a link's overlap may move by, beyond its edits and a fiftieth of itself


def unitig_graph(graph: ReadGraph) -> Graph:
    """The graph of a string graph's unitigs. Reads that were set aside count in their bases and depths."""
    if graph.chains is not None:
        return draft_graph(graph)
    inexact = graph.gapped or bool(graph.overlaps.edits.any())
    graph = _untangled(graph, inexact)
    paths, lengths = UnitigPaths.of(graph), graph.reads.packed.lengths
    layout, contained, (sources, targets) = paths.layout, np.column_stack(graph.containments[:4]), paths.ends
    while place_contained(lengths, contained, layout):
        pass
    sequences = _consensus(graph, paths, inexact)
    spans = (
        _fitted(sequences, sources, targets, paths.between) if graph.gapped else paths.between.target_spans
    )
    links = make_links(len(sequences), sources, targets, spans)

    # Over its whole length, a unitig of a few reads between two forks would have an error's coverage.
    placed = layout.unitigs != NOWHERE
    bases = np.bincount(layout.unitigs[placed] >> 1, lengths[placed], len(sequences))
    depths = bases / own_lengths(sequences.lengths, links)
    across = np.minimum(depths[links.sources >> 1], depths[links.targets >> 1]).astype(np.float32)
    return Graph(sequences, depths, links._replace(depths=across), read_length=graph.reads.typical_length)


def _untangled(graph: ReadGraph, inexact: bool) -> ReadGraph:
    """Side paths go first, so that a read with errors is not the longer overlap that a true one loses to."""
    tidy = folded(graph) if inexact else graph
    strong = without_weak_overlaps(tidy)
    final = folded(strong) if inexact and strong is not tidy else strong
    record(
        weak_overlaps=len(tidy) - len(strong),
        reads_folded_in=len(final.containments.reads) - len(graph.containments.reads),
    )
    return final


def _consensus(graph: ReadGraph, paths: UnitigPaths, inexact: bool) -> Texts:
    reads, layout, offsets, kept = graph.reads.packed, paths.layout, paths.offsets, graph.kept
    placed = PlacedReads.of(layout, layout.unitigs != NOWHERE)
    draft = Texts(np.full(offsets[-1], ord("N"), np.uint8), offsets)
    if not inexact:
        return straight_consensus(reads, placed.pileup(reads.lengths, offsets), draft)
    spelling = PlacedReads.of(layout, kept).pileup(reads.lengths, offsets, layout.skips[kept])
    draft = straight_consensus(reads, spelling, draft)
    if graph.gapped:
        return gapped_consensus(reads, placed.pileup(reads.lengths, offsets), draft)
    links = make_links(len(paths), *paths.ends, paths.between.target_spans)
    pileup = placed.with_neighbours(links, reads.lengths, offsets).pileup(reads.lengths, offsets)
    return straight_consensus(reads, agreeing(reads, pileup, draft), draft)


def _fitted(sequences: Texts, sources: Array, targets: Array, overlaps: Overlaps) -> Array:
    """The overlaps of unitigs whose consensus has gained or lost bases against their end reads."""
    spans = overlaps.target_spans.copy()
    unitigs = strands_of(pack_letters(sequences.data, sequences.offsets))
    fit_links(unitigs, sources, targets, overlaps.edits + _LEAST_LINK_SLACK + spans // 50, spans)
    return spans
