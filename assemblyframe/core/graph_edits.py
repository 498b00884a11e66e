"""Edits that make a new graph from an old one."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, Links, make_links, sorted_links
from assemblyframe.core.joins import Join
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.core.walks import Walks
from assemblyframe.native.jit import Array
from assemblyframe.native.walks import NO_LINK, copy_stretches, follow_chains, join_components
from assemblyframe.runtime.parallel import in_threads

_LETTERS_PER_TASK = 1 << 21  # a few milliseconds' work


def cut_stretches(graph: Graph, vertices: Array, skips: Array | int, sizes: Array) -> Texts:
    """For each vertex, the `size` letters that follow its first `skip`."""
    segments, flipped = vertices >> 1, (vertices & 1).astype(bool)
    bounds = graph.sequences.offsets
    starts = np.where(flipped, bounds[segments + 1] - skips - sizes, bounds[segments] + skips)
    offsets = offsets_of(sizes)
    letters = np.empty(offsets[-1], np.uint8)

    def copy(chunk: tuple[int, int]) -> None:
        part = slice(*chunk)
        copy_stretches(graph.sequences.data, starts[part], flipped[part], offsets[chunk[0] :], letters)

    cuts = np.searchsorted(offsets, range(0, len(letters), _LETTERS_PER_TASK)).tolist()
    in_threads(copy, list(pairwise([*cuts, len(starts)])))
    return Texts(letters, offsets)


def spell_walks(graph: Graph, vertices: Array, offsets: Array, overlaps: Array) -> Texts:
    """Walk i is `vertices[offsets[i]:offsets[i + 1]]`; each vertex overlaps the one before by `overlaps`."""
    stretches = cut_stretches(graph, vertices, overlaps, graph.lengths[vertices >> 1] - overlaps)
    return Texts(stretches.data, stretches.offsets[offsets])


def mean_along(values: Array, weights: Array, offsets: Array) -> Array:
    """The weighted mean of each run `offsets[i]:offsets[i + 1]`; none is empty."""
    means: Array = np.add.reduceat(values * weights, offsets[:-1]) / np.add.reduceat(weights, offsets[:-1])
    return means


def keep_links(graph: Graph, kept: Array) -> Graph:
    """Keep the marked links. A link and its twin must be marked alike."""
    return attrs.evolve(graph, links=sorted_links(len(graph), *(column[kept] for column in graph.links[1:])))


def rearranged(graph: Graph, vertices: Array) -> Graph:
    """The graph whose segment i is `vertices[i]`. Other segments go, with their links."""
    segments = vertices >> 1
    return attrs.evolve(
        with_walks_spelled(graph, vertices, np.arange(len(vertices) + 1), np.zeros(len(vertices), np.int32)),
        depths=graph.depths[segments],
        links=_links_between_ends(graph, vertices, vertices),
        connectors=graph.connectors[segments],
        gaps=_gaps_between_ends(graph, vertices, vertices),
    )


def keep_segments(graph: Graph, kept: Array) -> Graph:
    return rearranged(graph, 2 * np.flatnonzero(kept))


def merge_chains(graph: Graph, among: Array | None = None) -> Graph:
    """Merge each unbranched chain of segments (of those marked in `among`) into one."""
    links, single = graph.links, graph.degrees == 1
    joins = single[links.sources] & single[links.targets ^ 1] & (links.sources >> 1 != links.targets >> 1)
    if graph.connectors.any():
        joins &= graph.connectors[links.sources >> 1] == graph.connectors[links.targets >> 1]
    if among is not None:
        joins &= among[links.sources >> 1] & among[links.targets >> 1]
    if not joins.any():
        return graph
    successors = np.full(2 * len(graph), NO_LINK, np.int32)
    successors[links.sources[joins]] = links.targets[joins]
    vertices, offsets = np.empty(len(graph), np.int32), np.zeros(len(graph) + 1, np.int64)
    offsets = offsets[: follow_chains(successors, np.zeros(len(graph), bool), vertices, offsets) + 1]
    overlaps = links.overlaps.take(links.first[vertices ^ 1], mode="clip")
    overlaps[offsets[:-1]] = 0
    heads, tails = vertices[offsets[:-1]], vertices[offsets[1:] - 1]
    return attrs.evolve(
        with_walks_spelled(graph, vertices, offsets, overlaps),
        depths=mean_along(graph.depths[vertices >> 1], graph.own_lengths[vertices >> 1], offsets),
        links=_links_between_ends(graph, heads, tails),
        connectors=graph.connectors[heads >> 1],
        gaps=_gaps_between_ends(graph, heads, tails),
    )


def with_walks_spelled(graph: Graph, vertices: Array, offsets: Array, overlaps: Array) -> Graph:
    """With the sequences that `spell_walks` gives, and their joins and walks. The caller sets the rest."""
    sequences, known = spell_walks(graph, vertices, offsets, overlaps), graph.known_walks
    if known is None and not graph.joins:
        return attrs.evolve(graph, sequences=sequences, walks=None)
    steps = placed_walks(graph, vertices, offsets, overlaps)
    if known is not None:
        inner = known.steps.turned(vertices, graph.lengths, known.graph.lengths)
        merged = Walks(inner.first[offsets], inner.vertices, inner.starts + steps.starts[inner.owners])
        known = known._replace(steps=merged, contigs=sequences)
    return attrs.evolve(graph, sequences=sequences, walks=known, joins=joins_along(graph, steps))


def placed_walks(graph: Graph, vertices: Array, offsets: Array, overlaps: Array) -> Walks:
    """The walks of `spell_walks`, with the place of each vertex."""
    spelled = offsets_of(graph.lengths[vertices >> 1] - overlaps)
    origins = np.repeat(spelled[offsets[:-1]], np.diff(offsets))
    return Walks(offsets, vertices, spelled[:-1] - overlaps - origins)


def joins_along(graph: Graph, steps: Walks) -> tuple[Join, ...]:
    """The joins within a graph's segments, where they lie in the walks through those."""
    within = defaultdict(list)
    for join in graph.joins:
        within[join.segment].append(join)
    owners, joins = steps.owners, []
    for step in np.flatnonzero(np.isin(steps.vertices >> 1, list(within))).tolist():
        vertex = int(steps.vertices[step])
        for join in within[vertex >> 1]:
            turned = join.flipped(graph.sequences.length(join.segment)) if vertex & 1 else join
            joins.append(turned.moved(int(owners[step]), int(steps.starts[step])))
    return tuple(sorted(joins))


def components(graph: Graph) -> Array:
    """For each segment, the lowest segment of its connected component."""
    parents = np.arange(len(graph))
    join_components(graph.links, parents)
    return parents


def _new_ends(graph: Graph, heads: Array, tails: Array) -> Array:
    """For each old vertex, the new one that ends in it, or -1."""
    leaving, new = np.full(2 * len(graph), -1, np.int32), 2 * np.arange(len(heads))
    leaving[tails], leaving[heads ^ 1] = new, new + 1
    return leaving


def _gaps_between_ends(graph: Graph, heads: Array, tails: Array) -> Array:
    if not len(graph.gaps):
        return graph.gaps
    leaving, (sources, targets, sizes) = _new_ends(graph, heads, tails), graph.gaps.T
    gaps = np.column_stack([leaving[sources], leaving[targets ^ 1] ^ 1, sizes])
    kept: Array = gaps[(gaps[:, :2] >= 0).all(axis=1)]
    return kept


def _links_between_ends(graph: Graph, heads: Array, tails: Array) -> Links:
    """The links among new segments that run from old vertices `heads` to `tails`, which none shares."""
    leaving, links = _new_ends(graph, heads, tails), graph.links
    rows = np.flatnonzero((leaving >= 0)[links.sources])
    sources, targets = leaving[links.sources[rows]], leaving[links.targets[rows] ^ 1] ^ 1
    kept = (targets >= 0) & (sources <= targets ^ 1)
    rows = rows[kept]
    return make_links(len(heads), sources[kept], targets[kept], links.overlaps[rows], links.depths[rows])
