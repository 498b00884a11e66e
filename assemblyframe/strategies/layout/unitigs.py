"""Joins each unbranched path of reads into one segment."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.overlaps import Overlaps, ReadGraph
from assemblyframe.core.steps import record
from assemblyframe.core.texts import Texts
from assemblyframe.kernels.jit import Array
from assemblyframe.kernels.layout import NOWHERE, Layout, Pile, fit_links, place_contained
from assemblyframe.kernels.packed import pack_letters
from assemblyframe.kernels.strands import strands_of
from assemblyframe.strategies.layout.consensus import Voters, gapped_consensus, straight_consensus
from assemblyframe.strategies.layout.folding import folded, own_lengths
from assemblyframe.strategies.layout.paths import Paths
from assemblyframe.strategies.layout.weak_overlaps import without_weak_overlaps

_LEAST_LINK_SLACK = 8


def unitig_graph(graph: ReadGraph) -> Graph:
    """The graph of a string graph's unitigs. Reads that were set aside count in their bases and depths."""
    inexact = graph.gapped or bool(graph.overlaps.edits.any())
    graph = _untangled(graph, inexact)
    paths, lengths = Paths.of(graph), graph.reads.packed.lengths
    layout, contained, (sources, targets) = paths.layout, np.column_stack(graph.containments[:4]), paths.ends
    while place_contained(lengths, contained, layout):
        pass
    sequences = _consensus(graph, layout, paths.offsets, inexact)
    spans = (
        _fitted(sequences, sources, targets, paths.between) if graph.gapped else paths.between.target_spans
    )
    links = make_links(len(sequences), sources, targets, spans)

    # Over its whole length, a unitig of a few reads between two forks would look as thin as an error.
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


def _consensus(graph: ReadGraph, layout: Layout, offsets: Array, inexact: bool) -> Texts:
    reads = graph.reads.packed
    whole = layout._replace(skips=np.zeros_like(layout.skips))
    everyone = _voters(whole, layout.unitigs != NOWHERE, reads.lengths, offsets)
    if not inexact:
        return straight_consensus(reads, everyone, offsets)
    draft = straight_consensus(reads, _voters(layout, graph.kept, reads.lengths, offsets), offsets)
    if graph.gapped:
        return gapped_consensus(reads, everyone, draft)
    return straight_consensus(reads, everyone.agreeing(reads, draft), offsets, draft.data)


def _voters(layout: Layout, chosen: Array, lengths: Array, offsets: Array) -> Voters:
    """The chosen reads, less their skips and whatever hangs over an end of their unitig."""
    reads = np.flatnonzero(chosen)
    unitigs, starts = layout.unitigs[reads], layout.starts[reads]
    skips = np.maximum(layout.skips[reads], offsets[unitigs >> 1] - starts)
    stops = np.minimum(lengths[reads], offsets[(unitigs >> 1) + 1] - starts)
    rows = np.flatnonzero(skips < stops)
    rows = rows[np.argsort((starts + skips)[rows])]
    columns = 2 * reads + (unitigs & 1), starts + skips, skips, stops
    return Voters(Pile(*(column[rows] for column in columns)), unitigs[rows] >> 1)


def _fitted(sequences: Texts, sources: Array, targets: Array, overlaps: Overlaps) -> Array:
    """The overlaps of unitigs whose consensus has gained or lost bases against their end reads."""
    spans = overlaps.target_spans.copy()
    unitigs = strands_of(pack_letters(sequences.data, sequences.offsets))
    fit_links(unitigs, sources, targets, overlaps.edits + _LEAST_LINK_SLACK + spans // 50, spans)
    return spans
