"""Builds the graph whose segments are the contigs' walks, linked as the old graph allows."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import chain

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import (
    components,
    keep_links,
    keep_segments,
    mean_along,
    merge_chains,
    spell_walks,
)
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.chains import Chain

_MOST_ENDS_WITHOUT_HUB = 2  # links grow with the square of the ends, a hub's with their number


def resolved_graph(graph: Graph, chains: list[Chain]) -> Graph:
    """Every old segment stands in a walk, or alone. Connectors repeat those that lie between open ends."""
    uses = np.bincount(
        np.fromiter(chain(*(walk.vertices for walk in chains)), np.int64) >> 1, minlength=len(graph)
    )
    chains = chains + [Chain([2 * segment]) for segment in np.flatnonzero(uses == 0).tolist()]
    contigs = len(chains)
    chains += [Chain([2 * segment]) for segment in _connectors(graph, chains)]
    sequences, depths = _spelled(graph, chains, np.maximum(uses, 1))
    leaving, links = _open_ends(chains), []
    for number, walk in enumerate(chains):
        if walk.circular:
            link = int(links_along(graph, np.array([walk.vertices[-1], walk.vertices[0]]))[1])
            links.append((2 * number, 2 * number, graph.links.overlaps[link], graph.links.depths[link]))
    links += _add_hubs(graph, leaving, sequences, depths)
    is_end = np.zeros(2 * len(graph), bool)
    is_end[list(leaving)] = True
    between = is_end[graph.links.sources] & is_end[graph.links.targets ^ 1]
    for source, target, overlap, depth in zip(
        *(column[between].tolist() for column in graph.links[1:]), strict=True
    ):
        links += [
            (tail, head ^ 1, overlap, depth) for tail in leaving[source] for head in leaving[target ^ 1]
        ]
    columns = np.array(links, np.float64).reshape(-1, 4).T
    connectors = np.arange(len(sequences)) >= contigs
    resolved = attrs.evolve(
        graph,
        sequences=Texts.of(sequences),
        depths=np.array(depths),
        links=make_links(len(sequences), *columns),
        connectors=connectors,
    )
    closed = np.zeros(len(resolved), bool)
    closed[: len(chains)] = [walk.circular for walk in chains]
    # A loop that is all that is left of a segment's links would pass for a circle.
    resolved = keep_links(resolved, (closed | ~resolved.circular)[resolved.links.sources >> 1])
    component = components(resolved)
    resolved = keep_segments(resolved, np.isin(component, component[~connectors]))
    return merge_chains(resolved, among=resolved.connectors)


def _open_ends(chains: list[Chain]) -> dict[int, list[int]]:
    """For each old vertex, the new vertices that end in it."""
    leaving = defaultdict(list)
    for number, walk in enumerate(chains):
        if not walk.circular:
            leaving[walk.vertices[-1]].append(2 * number)
            leaving[walk.vertices[0] ^ 1].append(2 * number + 1)
    return leaving


def _connectors(graph: Graph, chains: list[Chain]) -> list[int]:
    """The segments on the ways from one open end to another that no contig offers as its start."""
    ends, first, targets = _open_ends(chains), graph.links.first.tolist(), graph.links.targets.tolist()
    counts = Counter(vertex >> 1 for walk in chains for vertex in walk.vertices)
    # A way between two open ends never needs a long stretch that one contig alone passes.
    private = {
        segment
        for segment in np.flatnonzero(graph.own_lengths > 4 * (graph.read_length or 1)).tolist()
        if counts[segment] == 1
    }
    reached: set[int] = set()
    waiting = list(ends)
    while waiting:
        vertex = waiting.pop()
        for target in targets[first[vertex] : first[vertex + 1]]:
            if target not in reached and target ^ 1 not in ends and target >> 1 not in private:
                reached.add(target)
                waiting.append(target)
    return sorted({vertex >> 1 for vertex in reached if vertex ^ 1 in reached})


def links_along(graph: Graph, vertices: Array) -> Array:
    """The link into each vertex from the one before it; any number where there is none."""
    keys = graph.links.sources.astype(np.int64) << 32 | graph.links.targets
    links: Array = np.searchsorted(keys, np.roll(vertices, 1) << 32 | vertices)
    return links


def _spelled(graph: Graph, chains: list[Chain], uses: Array) -> tuple[list[bytes], list[float]]:
    vertices = np.fromiter(chain(*(walk.vertices for walk in chains)), np.int64)
    offsets = offsets_of(np.array([len(walk.vertices) for walk in chains]))
    overlaps = np.append(graph.links.overlaps, 0)[links_along(graph, vertices)]
    overlaps[offsets[:-1]] = 0
    depths = mean_along((graph.depths / uses)[vertices >> 1], graph.own_lengths[vertices >> 1], offsets)
    return list(spell_walks(graph, vertices, offsets, overlaps)), depths.tolist()


def _add_hubs(
    graph: Graph, leaving: dict[int, list[int]], sequences: list[bytes], depths: list[float]
) -> list[tuple[int, int, int, float]]:
    """Where many contigs end in one repeat, move its last base to a connector, so links do not multiply."""
    links, overlaps = [], graph.end_overlaps
    for vertex, ends in leaving.items():
        overlap, text = (
            int(overlaps[vertex]),
            graph.spell(vertex) if len(ends) > _MOST_ENDS_WITHOUT_HUB else b"",
        )
        if overlap and len(text) > overlap and all(len(sequences[end >> 1]) > len(text) + 1 for end in ends):
            hub = 2 * len(sequences)
            sequences.append(text[-overlap - 1 :])
            depths.append(float(graph.depths[vertex >> 1]))
            for end in ends:
                sequences[end >> 1] = sequences[end >> 1][1:] if end & 1 else sequences[end >> 1][:-1]
                links.append((end, hub, overlap, depths[end >> 1]))
            ends[:] = [hub]
    return links
