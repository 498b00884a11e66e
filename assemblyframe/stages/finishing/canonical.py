"""Puts a finished graph into the one form that does not depend on how it was found."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components, rearranged
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.depths import lone_reads, weighted_median
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import COMPLEMENT_OF_LETTER

_WORD = 8
_THIN_SHARE, _THIN_DEPTH, _THIN_LENGTH = 0.15, 7.0, 5000


def canonical(graph: Graph) -> Graph:
    """Cut circles to their true length and rotate them; then fix each strand, and put the longest first."""
    graph = _with_blunt_circles(graph)
    circular, keys = graph.circular.tolist(), []
    for segment, connector in enumerate(graph.connectors.tolist()):
        forward, backward = graph.spell(2 * segment), graph.spell(2 * segment + 1)
        flipped = backward < forward and not circular[segment]
        keys.append((connector, -len(forward), backward if flipped else forward, 2 * segment + flipped))
    return rearranged(graph, np.array([key[-1] for key in sorted(keys)], np.int64))


def thin_segments(graph: Graph) -> Array:
    """Marks the short, unconnected scraps of something far thinner than the genome, and lone reads."""
    if not len(graph):
        return np.zeros(0, bool)
    main_depth = weighted_median(graph.depths, graph.depths * graph.lengths * ~graph.connectors)
    scraps = (graph.depths < min(_THIN_DEPTH, _THIN_SHARE * main_depth)) & (graph.lengths < _THIN_LENGTH)
    component = components(graph)
    thin: Array = ~np.isin(component, component[~scraps | graph.circular])
    lone = lone_reads(graph)
    return thin if (thin | lone).all() else thin | lone


def _with_blunt_circles(graph: Graph) -> Graph:
    circular = graph.circular
    if not circular.any():
        return graph
    sequences, overlaps = list(graph.sequences), graph.end_overlaps
    for segment in np.flatnonzero(circular).tolist():
        text = sequences[segment]
        sequences[segment] = _rotated(text[: max(1, len(text) - overlaps[2 * segment])])
    blunt = np.where(circular[graph.links.sources >> 1], np.int32(0), graph.links.overlaps)
    return attrs.evolve(graph, sequences=Texts.of(sequences), links=graph.links._replace(overlaps=blunt))


def _rotated(circle: bytes) -> bytes:
    """Start at the word of least hash. The least rotation of the text would start inside a run of A."""
    size = len(circle)
    strands = [circle, circle.translate(COMPLEMENT_OF_LETTER.tobytes())[::-1]]
    unrolled = [strand * (2 + _WORD // size) for strand in strands]
    words = [np.ndarray(size, "<u8", text, strides=(1,)) for text in unrolled]
    hashes = [word * np.uint64(0x9E3779B97F4A7C15) for word in words]
    least = min(hashed.min() for hashed in hashes)
    return min(
        text[start : start + size]
        for text, hashed in zip(unrolled, hashes, strict=True)
        for start in np.flatnonzero(hashed == least).tolist()
    )
