"""Joins each unbranched path of reads into one segment."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.overlaps import Overlaps, ReadGraph
from assemblyframe.core.texts import Texts
from assemblyframe.kernels.jit import Array
from assemblyframe.kernels.layout import NOWHERE, Layout, Pile, fit_links, place_contained, walk_unitigs
from assemblyframe.kernels.packed import pack_letters
from assemblyframe.kernels.strands import strands_of
from assemblyframe.strategies.layout.consensus import Voters, gapped_consensus, straight_consensus

_LEAST_LINK_SLACK = 8


def unitig_graph(graph: ReadGraph) -> Graph:
    """The graph of a string graph's unitigs. Reads that were set aside count in their bases and depths."""
    lengths = graph.reads.packed.lengths
    layout, offsets, between = _lay_out(graph)
    sequences = _consensus(graph, layout, offsets)
    sources, targets = (layout.unitigs[ends >> 1] ^ (ends & 1) for ends in (between.sources, between.targets))
    spans = _fitted(sequences, sources, targets, between) if graph.gapped else between.target_spans
    placed = layout.unitigs != NOWHERE
    bases = np.bincount(layout.unitigs[placed] >> 1, lengths[placed], len(sequences))
    depths = bases / _own_lengths(sequences.lengths, sources, targets, spans)
    across = np.minimum(depths[sources >> 1], depths[targets >> 1])
    links = make_links(len(sequences), sources, targets, spans, across)
    return Graph(sequences, depths, links, read_length=graph.reads.typical_length)


def _lay_out(graph: ReadGraph) -> tuple[Layout, Array, Overlaps]:
    """Where each read lies, where each unitig starts, and the overlaps that lie within none."""
    lengths, count = graph.reads.packed.lengths, len(graph.reads)
    sources, targets, leaving, entering, _ = graph.overlaps
    degrees = np.bincount(sources, minlength=2 * count) + np.bincount(targets ^ 1, minlength=2 * count)
    sole = (degrees[sources] == 1) & (degrees[targets ^ 1] == 1)
    onward, spans = np.full(2 * count, NOWHERE, np.int32), np.zeros(2 * count, np.int32)
    onward[sources[sole]], spans[sources[sole]] = targets[sole], entering[sole]
    onward[targets[sole] ^ 1], spans[targets[sole] ^ 1] = sources[sole] ^ 1, leaving[sole]

    layout = Layout(np.full(count, NOWHERE, np.int32), np.zeros(count, np.int64), np.zeros(count, np.int32))
    offsets = np.zeros(count + 1, np.int64)
    offsets = offsets[: walk_unitigs(lengths, graph.kept, onward, spans, layout, offsets) + 1].copy()
    contained = np.column_stack(graph.containments[:4])
    while place_contained(lengths, contained, layout):
        pass

    # The overlap that closes a circle leads to the read that opens its unitig.
    later = np.where((layout.unitigs[sources >> 1] ^ sources) & 1, sources, targets) >> 1
    return layout, offsets, graph.with_overlaps(~sole | (layout.skips[later] == 0)).overlaps


def _consensus(graph: ReadGraph, layout: Layout, offsets: Array) -> Texts:
    reads = graph.reads.packed
    whole = layout._replace(skips=np.zeros_like(layout.skips))
    everyone = _voters(whole, layout.unitigs != NOWHERE, reads.lengths, offsets)
    if not graph.gapped:
        return straight_consensus(reads, everyone, offsets)
    draft = straight_consensus(reads, _voters(layout, graph.kept, reads.lengths, offsets), offsets)
    return gapped_consensus(reads, everyone, draft)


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


def _own_lengths(lengths: Array, sources: Array, targets: Array, spans: Array) -> Array:
    """Each unitig's length, less half its longest overlap at each end: the stretch that its reads stand for.

    By its whole length, a unitig of a few reads between two forks would look as thin as an error.
    """
    shared = np.zeros(2 * len(lengths), np.int64)
    np.maximum.at(shared, sources, spans)
    np.maximum.at(shared, targets ^ 1, spans)
    own: Array = np.maximum(lengths - (shared[::2] + shared[1::2]) / 2, 1)
    return own
