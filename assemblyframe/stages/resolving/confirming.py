"""Cuts walks at the joins that no fragment confirms, where coverage is low.

There the true branch of a fork may be missing, so the only way on need not be the right one. A join stands
if a fragment spans it, between two anchors whose own fragments go that way.
"""

from __future__ import annotations

from itertools import chain, pairwise

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import offsets_of
from assemblyframe.coverage.depths import LONG_SEGMENT
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.chains import Chain, Joiner
from assemblyframe.stages.resolving.fragments import Fragments
from assemblyframe.stages.resolving.join_support import Support, Walks, weigh_anchors
from assemblyframe.stages.resolving.resolved_graph import links_along

LOW_COVERAGE = 14  # above it, a true branch is seldom missing
_ANCHOR_DEPTH = 2.0  # times the walk's; generous, since low depths are noisy and rivals betray a repeat


def confirmed(graph: Graph, joiner: Joiner, fragments: Fragments, chains: list[Chain]) -> list[Chain]:
    paths = [_opened(walk, graph.lengths) for walk in chains]
    first = offsets_of(np.array([len(path) for path in paths]))
    vertices = np.fromiter(chain(*paths), np.int64)
    segments, inner = vertices >> 1, np.ones(len(vertices), bool)
    inner[first[1:] - 1] = False  # the steps that a join follows
    depths = _walk_depths(graph, joiner.terminals, first, segments)
    doubted = inner & (depths[0] < LOW_COVERAGE)
    if not doubted.any():
        return chains
    anchors = joiner.terminals[segments] | (graph.depths[segments] < _ANCHOR_DEPTH * depths[1])
    near = np.repeat(np.logical_or.reduceat(doubted, first[:-1]), np.diff(first))
    forward = _walks(graph, first, vertices, anchors & near)
    backward = _walks(graph, first[-1] - first[::-1], vertices[::-1] ^ 1, (anchors & near)[::-1])

    def weigh(walks: Walks, targets: Array) -> Support:
        support = Support(np.empty(len(vertices), bool), *np.empty((2, len(vertices)), np.int64))
        weigh_anchors(joiner.walker.evidence, fragments.paths.ends, walks._replace(targets=targets), support)
        return support

    behind = weigh(backward, backward.anchors)
    ahead = weigh(forward, behind.trusted[::-1].copy())
    steps = np.arange(len(vertices))
    spanned = np.maximum.accumulate(np.where(ahead.trusted, ahead.target, steps)) > steps
    holds = inner & (spanned | ~doubted)
    # A piece keeps the steps of a repeat that its fragments pass right through.
    passed = np.maximum.accumulate(np.where(ahead.trusted, ahead.furthest, steps)) > steps
    passed_back = (np.maximum.accumulate(np.where(behind.trusted, behind.furthest, steps)) > steps)[::-1]
    kept, rests = [], []
    for walk, path, (start, stop) in zip(chains, paths, pairwise(first.tolist()), strict=True):
        if holds[start : stop - 1].all():
            kept.append(walk)
            continue
        part = slice(start, stop)
        pieces, others = _pieces(
            path, holds[part], joiner.terminals[segments[part]], passed[part], passed_back[part]
        )
        if walk.circular and len(pieces) > 1:
            pieces = [pieces[-1] + pieces[0][1:], *pieces[1:-1]]
        kept += map(Chain, pieces)
        rests += others
    return kept + _unused(kept, rests)


def _opened(walk: Chain, lengths: Array) -> list[int]:
    """A circle runs from its longest segment to the same again."""
    if not walk.circular:
        return walk.vertices
    longest = int(lengths[np.array(walk.vertices) >> 1].argmax())
    return walk.vertices[longest:] + walk.vertices[: longest + 1]


def _walks(graph: Graph, first: Array, vertices: Array, anchors: Array) -> Walks:
    lengths = graph.lengths[vertices >> 1]
    overlaps = np.append(graph.links.overlaps, 0)[links_along(graph, vertices)]
    starts, anchors = np.cumsum(lengths - overlaps) - lengths, anchors.copy()
    return Walks(first, vertices, starts, lengths, anchors, anchors)


def _walk_depths(graph: Graph, terminals: Array, first: Array, segments: Array) -> tuple[Array, Array]:
    """The lesser and the greater depth of the nearest long terminals up to each step, and after it."""
    steps, own = np.arange(len(segments)), graph.own_lengths[segments]
    starts, stops = np.repeat(first[:-1], np.diff(first)), np.repeat(first[1:], np.diff(first))
    longest = np.repeat(np.maximum.reduceat(own, first[:-1]), np.diff(first))
    marks = (terminals[segments] & (own >= LONG_SEGMENT)) | (own == longest)
    before = np.maximum.accumulate(np.where(marks, steps, -1))
    after = np.append(np.minimum.accumulate(np.where(marks, steps, len(steps))[::-1])[::-1][1:], len(steps))
    before, after = np.where(before >= starts, before, after), np.where(after < stops, after, before)
    left, right = graph.depths[segments[before]], graph.depths[segments[after]]
    return np.minimum(left, right), np.maximum(left, right)


def _pieces(
    path: list[int], holds: Array, terminals: Array, passed: Array, passed_back: Array
) -> tuple[list[list[int]], list[list[int]]]:
    """The confirmed stretches of a walk, and the repeats between them."""
    bounds = [0, *(np.flatnonzero(~holds[:-1]) + 1).tolist(), len(path)]
    cores = [(start, stop) for start, stop in pairwise(bounds) if stop - start > 1 or terminals[start]]
    pieces, rests, done = [], [], 0
    for (start, stop), (limit, _) in pairwise([*cores, (len(path), 0)]):
        while start > done and passed_back[start - 1] and passed_back[start]:
            start -= 1
        while stop < limit and passed[stop] and passed[stop - 1]:
            stop += 1
        rests.append(path[done:start])
        pieces.append(path[start:stop])
        done = stop
    return pieces, [*rests, path[done:]]


def _unused(kept: list[Chain], rests: list[list[int]]) -> list[Chain]:
    """The stretches of the repeats that no contig holds, so that one copy of each stays in the assembly."""
    used, chains = {vertex >> 1 for walk in kept for vertex in walk.vertices}, []
    for rest in sorted(rests, key=len, reverse=True):
        fresh = [index for index, vertex in enumerate(rest) if vertex >> 1 not in used]
        if fresh:
            chains.append(Chain(rest[fresh[0] : fresh[-1] + 1]))
            used.update(vertex >> 1 for vertex in rest)
    return chains
