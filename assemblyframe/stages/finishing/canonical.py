"""Puts a finished graph into the one form that does not depend on how it was found."""

from __future__ import annotations

from collections import Counter

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import rearranged
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.texts import Texts
from assemblyframe.stages.finishing.origins import started
from assemblyframe.stages.finishing.turns import Turn, turned_joins

_TELLING_BASES = 32


def canonical(graph: Graph) -> Graph:
    """Cut circles to their true length and rotate them; then fix each strand, and put the longest first."""
    graph.sequences.park()  # the caller may hold them all through polishing
    graph = _with_blunt_circles(attrs.evolve(graph, walks=None))
    circular, lengths, keys = graph.circular.tolist(), graph.lengths.tolist(), []
    tied = {length for length, count in Counter(lengths).items() if count > 1}
    for segment, connector in enumerate(graph.connectors.tolist()):
        vertex = 2 * segment + (not circular[segment] and _twin_is_less(graph.sequences[segment]))
        keys.append(
            (connector, -lengths[segment], graph.spell(vertex) if lengths[segment] in tied else b"", vertex)
        )
    return rearranged(graph, np.array([key[-1] for key in sorted(keys)], np.int64))


def _twin_is_less(text: bytes) -> bool:
    """The first few bases nearly always tell."""
    start, twins_start = text[:_TELLING_BASES], reverse_complement(text[-_TELLING_BASES:])
    return twins_start < start if twins_start != start else reverse_complement(text) < text


def _with_blunt_circles(graph: Graph) -> Graph:
    circular = graph.circular
    if not circular.any():
        return graph
    sequences, overlaps = list(graph.sequences), graph.end_overlaps
    turns = {}
    for segment in np.flatnonzero(circular).tolist():
        text = sequences[segment]
        once = text[: max(1, len(text) - overlaps[2 * segment])]
        sequences[segment] = started(once).circle
        turns[segment] = Turn.between(once, sequences[segment])
    blunt = np.where(circular[graph.links.sources >> 1], np.int32(0), graph.links.overlaps)
    links, joins = graph.links._replace(overlaps=blunt), turned_joins(graph.joins, turns)
    return attrs.evolve(graph, sequences=Texts.of(sequences), links=links, joins=joins)
