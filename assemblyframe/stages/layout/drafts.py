"""Spells the unitigs of long reads in the reads' own bases. Polishing makes the consensus."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, Packed, unpack_codes
from assemblyframe.stages.layout.paths import UnitigPaths
from assemblyframe.stages.layout.placing import NOWHERE, place_contained

# Clipping stops at a seed, so a dead end gets up to this much back. More was cut for a reason.
_LONGEST_RESTORED = 300


def draft_graph(graph: ReadGraph) -> Graph:
    """Links lose their overlaps where one side can spare them, so that each base stands once."""
    paths, reads = UnitigPaths.of(graph), graph.reads.packed
    layout, kept = paths.layout, np.flatnonzero(graph.kept)
    # By the bases that each adds: a read with a long insertion may seem to start before the last one did.
    kept = kept[np.argsort((layout.starts + layout.skips)[kept])]
    vertices = 2 * kept + (layout.unitigs[kept] & 1)
    bounds = np.searchsorted(layout.unitigs[kept] >> 1, np.arange(len(paths) + 1))
    sources, targets = paths.ends
    leaving, entering = paths.between.source_spans, paths.between.target_spans
    degrees = np.bincount(np.append(sources, targets ^ 1), minlength=2 * len(paths))
    cuts, overlaps = _blunt(
        np.diff(paths.offsets), degrees, np.column_stack([sources, targets, leaving, entering])
    )

    sequences = []
    for unitig in range(len(paths)):
        path = vertices[bounds[unitig] : bounds[unitig + 1]].tolist()
        text = b"".join(_letters(reads, vertex)[layout.skips[vertex >> 1] :] for vertex in path)
        head = b"" if degrees[2 * unitig + 1] else reverse_complement(_clipped_tail(graph, path[0] ^ 1))
        tail = b"" if degrees[2 * unitig] else _clipped_tail(graph, path[-1])
        sequences.append(head + text[cuts[2 * unitig + 1] : len(text) - cuts[2 * unitig]] + tail)

    while place_contained(reads.lengths, np.column_stack(graph.containments[:4]), layout):
        pass
    placed, texts = layout.unitigs != NOWHERE, Texts.of(sequences)
    depths = np.bincount(layout.unitigs[placed] >> 1, reads.lengths[placed], len(texts)) / texts.lengths
    across = np.minimum(depths[sources >> 1], depths[targets >> 1])
    draft = Graph(texts, depths, make_links(len(texts), sources, targets, overlaps, across))
    return attrs.evolve(draft, read_length=graph.given_reads.typical_length)


def _letters(reads: Packed, vertex: int) -> bytes:
    codes = unpack_codes(reads.words, int(reads.starts[vertex >> 1]), int(reads.lengths[vertex >> 1]))
    return bytes(LETTERS[3 - codes[::-1] if vertex & 1 else codes].data)


def _clipped_tail(graph: ReadGraph, vertex: int) -> bytes:
    given, clipped, read = graph.given_reads.packed, graph.reads.packed, vertex >> 1
    before = int(clipped.starts[read] - given.starts[read])
    size = before if vertex & 1 else int(given.lengths[read] - clipped.lengths[read]) - before
    return _letters(given, vertex)[-size:] if 0 < size <= _LONGEST_RESTORED else b""


def _blunt(lengths: Array, degrees: Array, links: Array) -> tuple[Array, Array]:
    """The bases to cut from the end of each vertex, and the overlap that is left to each link.

    An end with one link can lose the overlap, since the other segment has those bases too. That other end
    must then stay whole. `links` has rows of source, target, and the overlap's length on each.
    """
    cuts, overlaps = np.zeros(len(degrees), np.int64), links[:, 3].copy()
    for row, (source, target, leaving, entering) in enumerate(links.tolist()):
        for end, span in (target ^ 1, entering), (source, leaving):
            if degrees[end] == 1 and span + cuts[end ^ 1] < lengths[end >> 1]:
                cuts[end], overlaps[row] = span, 0
                break
    left = lengths - cuts[::2] - cuts[1::2]
    return cuts, np.minimum(overlaps, np.minimum(left[links[:, 0] >> 1], left[links[:, 1] >> 1]) - 1)
