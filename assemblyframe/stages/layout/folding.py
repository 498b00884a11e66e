"""Folds back into a path the reads that only their errors keep beside it.

Two neighbouring reads fail to overlap when their errors add up to more than the search allowed. That leaves a
short side path, or a stub. Were those unitigs of their own, their reads would miss the vote, and every unitig
would end in the bases of one read.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Links, make_links
from assemblyframe.core.overlaps import Containments, ReadGraph
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import ranges
from assemblyframe.stages.layout.detours import MOST_VISITS, NEEDED, Detours, mark_needless
from assemblyframe.stages.layout.paths import UnitigPaths
from assemblyframe.stages.layout.placing import NOWHERE

_MOST_ROUNDS = 20  # each frees the side paths that lay within the last one's
_MOST_READS = 8  # more on one side path do not share an error
_SEGMENTS_PER_CALL = 1 << 14
_LEAST_SLACK, _BASES_PER_SLACK = 6, 40  # bases by which indels may set two paths apart


def folded(graph: ReadGraph) -> ReadGraph:
    """The graph with those reads set aside, each on a read that it hangs over."""
    for _ in range(_MOST_ROUNDS):
        paths = UnitigPaths.of(graph)
        links = make_links(len(paths), *paths.ends, paths.between.target_spans)
        anchors = _anchors(graph, paths, links)
        if (anchors == NEEDED).all():
            break
        graph = graph.with_containments(_rows(graph, paths, links, anchors))
    return graph


def own_lengths(lengths: Array, links: Links) -> Array:
    """Each length, less half the longest overlap at each end: the stretch that its reads stand for."""
    shared = np.zeros(2 * len(lengths), np.int64)
    np.maximum.at(shared, links.sources, links.overlaps)
    own: Array = np.maximum(lengths - (shared[::2] + shared[1::2]) / 2, 1)
    return own


def _anchors(graph: ReadGraph, paths: UnitigPaths, links: Links) -> Array:
    """Tries the short paths, those of fewest reads first. A real variant's is a read long, or more."""
    read_length, lengths, unitigs = graph.reads.typical_length, np.diff(paths.offsets), paths.layout.unitigs
    reads = np.bincount(unitigs[unitigs != NOWHERE] >> 1, minlength=len(paths))
    short = np.flatnonzero((own_lengths(lengths, links) <= read_length) & (reads <= _MOST_READS))
    order = short[np.argsort(reads[short], kind="stable")]
    slack = _LEAST_SLACK + read_length // _BASES_PER_SLACK if graph.gapped else 0
    anchors, visits = np.full(len(paths), NEEDED), np.empty((MOST_VISITS, 2), np.int64)
    detours = Detours(links.first, links.targets, links.overlaps, lengths, anchors, visits, slack)
    for first, stop in ranges(len(order), _SEGMENTS_PER_CALL):
        mark_needless(detours, order[first:stop])
    return anchors


def _rows(graph: ReadGraph, paths: UnitigPaths, links: Links, anchors: Array) -> Containments:
    """Each read of a needless path, placed on the first read of the path that its anchor leads to."""
    heads, (leaving, entering) = np.zeros(2 * len(paths), np.int32), paths.ends
    heads[entering], heads[leaving ^ 1] = paths.between.targets, paths.between.sources ^ 1
    unitigs, lengths = paths.layout.unitigs, graph.reads.packed.lengths
    reads = np.flatnonzero((unitigs != NOWHERE) & (anchors[unitigs >> 1] != NEEDED))
    unitigs, starts, spans = unitigs[reads], paths.layout.starts[reads], lengths[reads]
    anchor, low, high = anchors[unitigs >> 1], paths.offsets[unitigs >> 1], paths.offsets[(unitigs >> 1) + 1]
    side, containers = links.sources[anchor], heads[links.targets[anchor]]
    starts = links.overlaps[anchor] - np.where(side & 1, starts + spans - low, high - starts)
    turned = (unitigs ^ side) & 1
    starts = np.where(turned, lengths[containers >> 1] - starts - spans, starts)
    return Containments(
        *(column.astype(np.int32) for column in (reads, containers ^ turned, starts, spans, 0 * spans))
    )
