"""A graph as a picture shows it: in a large one, each tangle of short segments is one knot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import components, keep_links
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array

_FEW_SEGMENTS, _MOST_LONG = 120, 200  # that can be told apart without knots, and with them
_DOT_SHARE = 1 / 1000  # a segment with less of the bases would be a mere dot
_TELLING_SHARE = 0.6  # where the long segments hold less, knots would hide most of the graph


class Scene(NamedTuple):
    """Each node stands for `counts` segments, of which `rows` is the first."""

    graph: Graph
    lengths: Array
    rows: Array
    counts: Array


def plain_scene(graph: Graph, lengths: Array) -> Scene:
    return Scene(graph, lengths, np.arange(len(graph)), np.ones(len(graph), np.int64))


def knotted_scene(graph: Graph, lengths: Array) -> Scene:
    if len(graph) <= _FEW_SEGMENTS:
        return plain_scene(graph, lengths)
    rank = max(0, len(graph) - _MOST_LONG - 1)
    long = lengths > max(np.partition(lengths, rank)[rank], _DOT_SHARE * lengths.sum())
    if lengths[long].sum() <= _TELLING_SHARE * lengths.sum():
        return plain_scene(graph, lengths)
    links = graph.links
    inside = ~long[links.sources >> 1] & ~long[links.targets >> 1]
    rows, node_of, counts = np.unique(
        components(keep_links(graph, inside)), return_inverse=True, return_counts=True
    )
    shown = ~inside | (counts[node_of[links.sources >> 1]] == 1)
    sources, targets = (
        2 * node_of[ends[shown] >> 1] + (ends[shown] & 1) for ends in (links.sources, links.targets)
    )
    totals = np.bincount(node_of, lengths).astype(np.int64)
    nodes = Graph(
        sequences=Texts(np.zeros(0, np.uint8), np.zeros(len(rows) + 1, np.int64)),
        depths=np.bincount(node_of, graph.depths * lengths) / np.maximum(totals, 1),
        links=make_links(len(rows), sources, targets, 0),
    )
    return Scene(nodes, totals, rows, counts)
