"""Builds the graph whose segments are the contigs' walks, linked as the old graph allows."""

from __future__ import annotations

from itertools import chain

import attrs
import numpy as np

from assemblyframe.core.graph import ContigWalks, Graph, make_links
from assemblyframe.core.graph_edits import (
    components,
    cut_stretches,
    joins_along,
    keep_links,
    keep_segments,
    mean_along,
    merge_chains,
)
from assemblyframe.core.texts import Texts, offsets_of, sorted_unique, spans_of
from assemblyframe.core.walks import Walks
from assemblyframe.coverage.copies import surely_repeated
from assemblyframe.native.jit import Array
from assemblyframe.native.walks import find_links_between
from assemblyframe.stages.resolving.joiner import ContigWalk

_MOST_ENDS_WITHOUT_HUB = 2  # links grow with the square of the ends, a hub's with their number
_CLOSED = -1


@attrs.frozen(eq=False)
class _Contigs:
    """New segment i spells the old `vertices[first[i]:first[i + 1]]`."""

    vertices: Array
    first: Array
    closed: Array

    def with_single(self, vertices: Array) -> _Contigs:
        first = np.append(self.first, self.first[-1] + 1 + np.arange(len(vertices)))
        return _Contigs(np.append(self.vertices, vertices), first, np.pad(self.closed, (0, len(vertices))))

    @property
    def ends(self) -> Array:
        """For each new vertex, the old one that it ends in, or _CLOSED."""
        ends = np.column_stack([self.vertices[self.first[1:] - 1], self.vertices[self.first[:-1]] ^ 1])
        ends[self.closed] = _CLOSED
        return ends.ravel()


def resolved_graph(graph: Graph, contigs: list[ContigWalk]) -> Graph:
    """Every old segment stands in a walk, or alone. Connectors repeat those that lie between open ends."""
    walks = _Contigs(
        np.fromiter(chain.from_iterable(walk.vertices for walk in contigs), np.int64),
        offsets_of(np.array([len(walk.vertices) for walk in contigs], np.int64)),
        np.array([walk.circular for walk in contigs], bool),
    )
    uses = np.bincount(walks.vertices >> 1, minlength=len(graph))
    walks, uses = walks.with_single(2 * np.flatnonzero(uses == 0)), uses.clip(1)
    count = len(walks.closed)
    between = _connectors(graph, walks.ends, uses)
    between |= _ways_on(graph, walks.ends, len(contigs), between, uses)
    resolved, steps = _spelled(graph, walks.with_single(2 * np.flatnonzero(between)), uses)
    connectors = np.arange(len(resolved)) >= count
    # A connector's bases stand in a contig too, so it has no walk of its own.
    stop = steps.first[count]
    steps = Walks(steps.first.clip(max=stop), steps.vertices[:stop], steps.starts[:stop])
    known = ContigWalks(graph, steps, resolved.sequences)
    resolved = attrs.evolve(resolved, connectors=connectors, walks=known, joins=joins_along(graph, steps))
    # A loop that is all that is left of a segment's links would pass for a circle.
    closed = np.pad(walks.closed, (0, len(resolved) - count))
    resolved = keep_links(resolved, (closed | ~resolved.circular)[resolved.links.sources >> 1])
    component = components(resolved)
    resolved = keep_segments(resolved, np.isin(component, component[:count]))
    return merge_chains(resolved, among=resolved.connectors)


def _connectors(graph: Graph, ends: Array, uses: Array) -> Array:
    """Marks the segments on the walks from one open end to another that no contig offers as its start."""
    links, frontier = graph.links, ends[ends != _CLOSED]
    barred = np.repeat(_of_one_contig(graph, uses), 2)
    barred[frontier ^ 1] = True
    reached = np.zeros(2 * len(graph), bool)
    while len(frontier):
        targets = links.targets[spans_of(links.first[frontier], links.first[frontier + 1])]
        frontier = sorted_unique(targets[~reached[targets] & ~barred[targets]])
        reached[frontier] = True
    between: Array = reached[::2] & reached[1::2]
    return between


def _of_one_contig(graph: Graph, uses: Array) -> Array:
    """Marks the long stretches that one contig alone passes. No walk between open ends needs them."""
    marks: Array = (graph.own_lengths > 4 * (graph.read_length or 1)) & (uses == 1)
    return marks


def _ways_on(graph: Graph, ends: Array, contigs: int, connectors: Array, uses: Array) -> Array:
    """Marks the next segments of the first `contigs`' ends that lead only into the middle of others.

    Without those as connectors, such an end would look like a gap in coverage.
    """
    links, open_ends = graph.links, np.flatnonzero(ends != _CLOSED)
    starting = np.bincount(ends[open_ends] ^ 1, minlength=2 * len(graph))
    rows = open_ends[open_ends < 2 * contigs]
    targets = links.targets[spans_of(links.first[ends[rows]], links.first[ends[rows] + 1])]
    rows = np.repeat(rows, graph.degrees[ends[rows]])
    is_loop = targets == ends[rows ^ 1] ^ 1
    is_linked = np.zeros(len(ends), bool)
    is_linked[rows[connectors[targets >> 1] | (starting[targets] > is_loop)]] = True
    segments, marks = targets >> 1, np.zeros(len(graph), bool)
    is_shared = surely_repeated(graph.depths[segments], graph.depths[ends[rows] >> 1])
    is_shared |= ~_of_one_contig(graph, uses)[segments]
    marks[segments[is_shared & ~is_linked[rows] & ~is_loop]] = True
    return marks


def links_along(graph: Graph, vertices: Array) -> Array:
    """The link into each vertex from the one before it; NO_LINK where there is none."""
    return _links_between(graph, np.roll(vertices, 1), vertices)


def _links_between(graph: Graph, sources: Array, targets: Array) -> Array:
    found = np.empty(len(sources), np.int64)
    find_links_between(graph.links, sources, targets, found)
    return found


def _spelled(graph: Graph, walks: _Contigs, uses: Array) -> tuple[Graph, Walks]:
    """The walks as segments, and after them the hubs; and where each step lies."""
    segments, count, ends = walks.vertices >> 1, len(walks.closed), walks.ends
    skips = np.append(graph.links.overlaps, 0)[links_along(graph, walks.vertices)]
    skips[walks.first[:-1]] = 0
    stops, overlaps = graph.lengths[segments], graph.end_overlaps
    depths = mean_along((graph.depths / uses)[segments], graph.own_lengths[segments], walks.first)

    hubs = _hubs(graph, ends, np.add.reduceat(stops - skips, walks.first[:-1]))
    cut = np.isin(ends, hubs)
    stops[walks.first[1:][cut[::2]] - 1] -= 1
    skips[walks.first[:-1][cut[1::2]]] += 1
    walks, stops = walks.with_single(hubs), np.append(stops, graph.lengths[hubs >> 1])
    skips = np.append(skips, graph.lengths[hubs >> 1] - overlaps[hubs] - 1)
    stretches = cut_stretches(graph, walks.vertices, skips, stops - skips)

    circles, cut_ends = np.flatnonzero(walks.closed), np.flatnonzero(cut)
    loops = _links_between(
        graph, walks.vertices[walks.first[circles + 1] - 1], walks.vertices[walks.first[circles]]
    )
    rows = [
        (2 * circles, 2 * circles, graph.links.overlaps[loops], graph.links.depths[loops]),
        (
            cut_ends,
            2 * (count + np.searchsorted(hubs, ends[cut])),
            overlaps[ends[cut]],
            depths[cut_ends >> 1],
        ),
        _old_links(
            graph, np.append(np.where(cut, _CLOSED, ends), np.column_stack([hubs, 0 * hubs + _CLOSED]))
        ),
    ]
    origins = np.repeat(stretches.offsets[walks.first[:-1]], np.diff(walks.first))
    steps = Walks(walks.first, walks.vertices, stretches.offsets[:-1] - skips - origins)
    spelled = attrs.evolve(
        graph,
        sequences=Texts(stretches.data, stretches.offsets[walks.first]),
        depths=np.append(depths, graph.depths[hubs >> 1]),
        links=make_links(count + len(hubs), *(np.concatenate(column) for column in zip(*rows, strict=True))),
    )
    return spelled, steps


def _hubs(graph: Graph, ends: Array, lengths: Array) -> Array:
    """Vertices that many contigs end in. A connector takes the last base, or links would multiply."""
    is_open, old_lengths = ends != _CLOSED, np.repeat(graph.lengths, 2)
    many = np.bincount(ends[is_open], minlength=2 * len(graph)) > _MOST_ENDS_WITHOUT_HUB
    many[ends[is_open & (np.repeat(lengths, 2) <= old_lengths[ends] + 1)]] = False
    return np.flatnonzero(many & (graph.end_overlaps > 0) & (old_lengths > graph.end_overlaps))


def _old_links(graph: Graph, ends: Array) -> tuple[Array, Array, Array, Array]:
    """Each old link, between every two of the new vertices that end where it does."""
    links, order = graph.links, np.argsort(ends, kind="stable")
    first = np.searchsorted(ends[order], np.arange(2 * len(graph) + 1))
    counts = np.diff(first)
    rows = np.flatnonzero((links.sources <= links.targets ^ 1) & (counts[links.targets ^ 1] > 0))
    sources = links.sources[rows]
    tails, rows = order[spans_of(first[sources], first[sources + 1])], np.repeat(rows, counts[sources])
    twins = links.targets[rows] ^ 1
    heads, rows = order[spans_of(first[twins], first[twins + 1])], np.repeat(rows, counts[twins])
    return np.repeat(tails, counts[twins]), heads ^ 1, links.overlaps[rows], links.depths[rows]
